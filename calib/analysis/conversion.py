"""Any fitted wall as a few Kelvin-Voigt elements, for programs that know no other."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import nnls

from calib.components.compliance import wall_quantities
from calib.components.creep import COMPLIANCE, MOST_ELEMENTS, RETARDATION
from calib.core import TAILS, Diagnostic, InputError, define, plain
from calib.core.settings import read_setting
from calib.forward.transient.hydraulics import Hydraulics
from calib.result import Estimate, Result, load_result
from models.frequency import hoop_factor, squared_slowness

_DRAWS, _POINTS = 400, 40
_BAND = (0.5, 5)  # in fundamentals, where a result does not say what it resolves
_FOCUS = (
    2  # the weight falls as this power of the distance from the fundamental, which carries most of a trace
)
_POOR = 0.1  # of the loss at a resonance


@dataclass(frozen=True, eq=False, repr=False)
class Conversion:
    """What `convert` found, in SI.

    Attributes:
        parameters: a, and each Jk and tauk. They go together, and with the `constraint` α and the `friction`.
        misses: At each of the first resonances that the record resolves: its frequency, and the relative error
            of the elements in the phase speed and in the loss compliance.
    """

    title: str
    synthetic: bool
    parameters: dict[str, Estimate]
    constraint: float
    friction: str
    misses: list[tuple[float, float, float]]
    warnings: tuple[Diagnostic, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `calib convert --json` prints."""
        return plain(asdict(self) | {"warnings": [warning.to_dict() for warning in self.warnings]})

    def __repr__(self) -> str:
        from calib.output import conversion, text_of

        return text_of(conversion.blocks(self))


def convert(result: Result | str | Path, tau: Iterable[float | str]) -> Conversion:
    """Find the wave speed and the Kelvin-Voigt elements at given times that come nearest to a fitted wall.

    They are the non-negative least-squares fit to its complex compliance, weighted towards the fundamental.

    Args:
        result: A fit with creep of any kind, or its folder. Of a line, the pipe under test is converted.
        tau: The retardation times, in s or as texts with a unit.

    Returns:
        a and each Jk with their 95% intervals, and how far they miss. It prints as tables and has `to_dict`.

    Raises:
        InputError: The result cannot be read or has no creep, or a time cannot be used.
    """
    times = _times(tau)
    result = result if isinstance(result, Result) else load_result(result)
    if not any(name.endswith("creep") for name in result.curves):
        raise InputError(
            f"{result.case.name}: the wall has no creep to convert. Give the fit of a plastic pipe."
        )
    line, draws = Hydraulics(result.case).line, result.draws(_DRAWS) if result.names else {}
    specimen = line.specimen if line.specimen.creep.names else line.walls[0]
    # The best fit is the first row.
    point = {
        name: np.append(value, draws.get(name, [])).reshape(-1, 1) for name, value in result.best.items()
    }
    pipe, liquid = specimen.build(specimen.view(point), 1.0), specimen.liquid
    resolved = result.details.get("resolved", {})
    ringing = resolved.get("resonances", [1 / result.details["period"]])[:2]
    low, high = resolved.get("band", np.multiply(_BAND, ringing[0]))
    frequencies = np.geomspace(low, high, _POINTS)
    weights = np.minimum(frequencies / ringing[0], ringing[0] / frequencies) ** _FOCUS

    def basis(hertz: Any) -> np.ndarray:
        return 1 / (1 + np.outer(2j * np.pi * np.asarray(hertz), [0, *times]))

    def stacked(values: np.ndarray) -> np.ndarray:
        return np.concatenate(((values * weights).real, (values * weights).imag), axis=-1)

    wanted = squared_slowness(pipe, liquid.density, 2j * np.pi * frequencies)
    size, design = abs(wanted[0, 0]), stacked(basis(frequencies).T).T
    terms = size * np.array(
        [nnls(design, row / size)[0] for row in stacked(wanted[np.isfinite(wanted[:, 0])])]
    )
    if not terms[:, 0].all():
        raise InputError(f"tau: {times[0]:g} s is so short that it cannot be told from a. Give a longer one.")
    factors = np.broadcast_to(hoop_factor(pipe, liquid.density), (len(wanted), 1))[np.isfinite(wanted[:, 0])]
    parameters = {"a": _estimate("a", terms[:, 0] ** -0.5)}
    for J, name, time, values in zip(
        COMPLIANCE.names, RETARDATION.names, times, (terms[:, 1:] / factors).T, strict=False
    ):
        parameters |= {J: _estimate(J, values), name: Estimate(time, None, None, RETARDATION.si, False)}

    best = specimen.build(specimen.view(result.best), 1.0)
    fitted = squared_slowness(best, liquid.density, 2j * np.pi * np.array(ringing))
    new, old = (wall_quantities(w, best, liquid) for w in (basis(ringing) @ terms[0], fitted))
    errors = (((new[key] - old[key]) / (old[key] + 1e-300)).tolist() for key in ("phase_speed", "loss"))
    misses = list(zip(ringing, *errors, strict=True))
    warnings = [Diagnostic(w.code, f"From the fit: {w.message}", w.cause) for w in result.warnings]
    if max(abs(loss) for *_, loss in misses) > _POOR:
        good = " and ".join(f"{share / (2 * np.pi * ringing[0]):.2g}" for share in (0.2, 1.5))
        message = f"These times miss the loss at a resonance by over {_POOR:.0%}. Try {good} s, or add one."
        warnings.append(Diagnostic("poor-conversion", message))
    friction = result.case.friction
    return Conversion(
        result.case.name,
        result.synthetic,
        parameters,
        float(best.constraint),
        friction,
        misses,
        tuple(warnings),
    )


def _times(given: Iterable[float | str]) -> list[float]:
    try:
        listed = [given] if isinstance(given, str | int | float) else given
        times = sorted({read_setting({"value": time}, "tau1").value or 0.0 for time in listed})
    except InputError as error:
        raise InputError(f"tau: {error}") from None
    if not 0 < len(times) <= MOST_ELEMENTS:
        raise InputError(f'tau: give 1 to {MOST_ELEMENTS} retardation times, like "0.05,0.25".')
    return times


def _estimate(name: str, values: np.ndarray) -> Estimate:
    """From the best value and any draws that follow it."""
    best, draws = float(values[0]), values[1:]
    if not draws.size:
        return Estimate(best, None, None, define(name).si, False)
    low, high = np.quantile(draws, TAILS).tolist()
    return Estimate(best, float(draws.std()), (min(low, best), max(high, best)), define(name).si, False)
