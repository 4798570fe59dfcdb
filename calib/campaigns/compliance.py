"""The complex compliance of a series: its laws of temperature, and its master curve."""

from collections.abc import Sequence

import numpy as np

from calib.campaigns.laws import covariance_between, fit_law, linearised, properties_of
from calib.campaigns.runs import SAME_TEMPERATURE
from calib.campaigns.superposition import NoShiftsError, Points, master_curve
from calib.case import Kind
from calib.case.master_curve import Compliance
from calib.components.pipe import Pipe
from calib.core import Point
from calib.forward.transient.hydraulics import Hydraulics
from calib.result import Result
from models.common import Array

_RESONANCES = 3
# What each kind of wall misses of a broad spectrum, as standard errors relative to J′ and to J″: at the
# fundamental, and at the other resonances. They are rounded up from scripts/compliance_accuracy.py.
_MODEL_ERRORS = {
    "kelvin-voigt": ((0.002, 0.01), (0.02, 0.2)),
    "power-law": ((0.001, 0.01), (0.01, 0.05)),
    "spectrum": ((0.0005, 0.002), (0.001, 0.01)),
}


def series_compliance(results: Sequence[Result], alone: Sequence[Result], kind: Kind) -> Compliance | None:
    """`alone` are the same runs fitted apart. None for a wall that does not creep."""
    if not Hydraulics(alone[0].case).line.specimen.creep.names:
        return None
    kelvins = np.array([result.case.fluid.temperature for result in results], float)
    frequency = float(f"{np.mean([result.details['resolved']['resonances'][0] for result in results]):.2g}")

    def at_one_frequency(pipe: Pipe, point: Point) -> dict[str, Array]:
        return pipe.compliance(point, np.array([frequency]))

    found, apart = properties_of(results, at_one_frequency), properties_of(alone, at_one_frequency)
    laws = {key: fit_law(kind, kelvins, *found[key], apart.get(key)) for key in found}
    if "storage" not in laws:
        return Compliance(frequency=frequency, laws=laws, reason="J′ needs [fluid] bulk_modulus. Add it.")
    try:
        return Compliance(frequency=frequency, laws=laws, master_curve=master_curve(resonant_points(alone)))
    except NoShiftsError as reason:
        return Compliance(frequency=frequency, laws=laws, reason=str(reason))


def resonant_points(results: Sequence[Result]) -> Points:
    """Each run's complex compliance at its first resonances, which is where a record fixes it."""
    temperatures: list[float] = []
    for kelvin in sorted(result.case.fluid.temperature or 0.0 for result in results):
        temperatures += [kelvin] * (not temperatures or kelvin > temperatures[-1] + SAME_TEMPERATURE)
    rows, gradients = [], []
    for result in results:
        hertz = np.array(result.details["resolved"]["resonances"][:_RESONANCES])
        values, slopes = linearised(result, lambda pipe, point, hertz=hertz: pipe.compliance(point, hertz))  # type: ignore[misc]
        group = np.searchsorted(temperatures, result.case.fluid.temperature or 0.0, side="right") - 1
        errors = np.array(_MODEL_ERRORS[Hydraulics(result.case).line.specimen.creep.kind])
        errors = errors[:, np.minimum(np.arange(len(hertz)), 1)] * [values["storage"], values["loss"]]
        rows.append(
            np.column_stack((np.full(len(hertz), group), hertz, values["storage"], values["loss"], *errors))
        )
        gradients.append(np.vstack((slopes["storage"], slopes["loss"])))
    groups, frequencies, storage, loss, *own = np.vstack(rows).T
    # From run by run, to all J′ and then all J″.
    order = np.argsort(np.concatenate([np.repeat([0, 1], len(row)) for row in rows]), kind="stable")
    covariance = covariance_between(results, gradients)[np.ix_(order, order)] + np.diag(
        np.concatenate(own) ** 2
    )
    return Points(np.array(temperatures), groups.astype(int), frequencies, storage - 1j * loss, covariance)
