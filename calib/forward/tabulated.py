"""What the forward models of a case's [[measurements]] share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calib.case import Case
from calib.case.measurement import KINDS
from calib.core import InputError, Point, Setting
from calib.forward.base import Channel
from models.common import Array, Indices
from models.liquid import Liquid

_QUANTITIES = {"a": "wave speed", "gradient": "hydraulic gradient", "velocity": "velocity"}
_AXES = {
    "temperature": ("temperature", "K"),
    "diameter": ("bore", "m"),
    "Q0": ("flow", "m^3/s"),
    "z": ("height above the centre", "m"),
    "y": ("distance from the centre", "m"),
}


def known_values(case: Case, settings: Mapping[str, Setting]) -> dict[str, float]:
    """A number for each setting, to run a model forwards."""
    point = {name: setting.nominal for name, setting in settings.items() if setting.nominal is not None}
    if unknown := [name for name in settings if name not in point]:
        raise case.error(
            ", ".join(unknown),
            'this needs a value in place of "fit". Give one, or find it from [[measurements]] with: calib fit',
        )
    return point


def unknowns(case: Case, settings: Mapping[str, Setting]) -> list[str]:
    """Those of the model's `settings` that only the measurements can fix. Any other "fit" is a mistake."""
    for name, setting in case.settings().items():
        if name not in settings and setting.value is None:
            raise case.error(
                name, "these measurements do not depend on it, so it cannot be fitted. Remove it."
            )
    return [name for name, setting in settings.items() if setting.value is None]


def liquids(case: Case) -> list[Liquid]:
    """The liquid of each measurement."""
    found = []
    for number, measurement in enumerate(case.measurements, 1):
        fluid, place = case.fluid, f"[[measurements]] {number}"
        if measurement.temperature is not None:
            if fluid.density is not None:
                raise case.error(
                    f"{place} temperature",
                    'it has no effect on a liquid given by its "density". Remove one of the two.',
                )
            fluid = fluid.model_copy(update={"temperature": measurement.temperature})
        try:
            found.append(fluid.liquid)
        except InputError as error:
            raise case.error(place, str(error)) from None
    return found


def given(case: Case, key: str) -> Array:
    """A condition of each measurement, NaN where it is left to the case."""
    return np.array([getattr(measurement, key) for measurement in case.measurements], float)


def as_columns(point: Point) -> dict[str, Array]:
    """Each value as a column, a row to a set, so that it broadcasts against the measurements."""
    columns = np.broadcast_arrays(*(np.reshape(value, (-1, 1)) for value in point.values()))
    return dict(zip(point, columns, strict=True))


def tabulate(case: Case) -> dict[str, Any]:
    """The fields of a forward model that follow from the measurements alone.

    There is a channel for each kind, and `order` lists the measurements as the channels hold them.
    """
    channels, order = [], []
    for kind, (unit, conditions) in KINDS.items():
        rows = np.flatnonzero([measurement.kind == kind for measurement in case.measurements])
        if rows.size:
            x, axis = _axis(case, rows, conditions)
            rows, x = rows[np.argsort(x, kind="stable")], np.sort(x)
            values, sd = given(case, kind)[rows], given(case, "sd")[rows]
            channels.append(Channel(kind, x, values, axis, (_QUANTITIES[kind], unit), serial=False, sd=sd))
            order.append(rows)
    return {
        "case": case,
        "channels": tuple(channels),
        "order": np.concatenate(order),
        "provenance": {
            "source": "[[measurements]]",
            "synthetic": any(measurement.synthetic for measurement in case.measurements),
        },
    }


def _axis(case: Case, rows: Indices, conditions: Sequence[str]) -> tuple[Array, tuple[str, str]]:
    """What to plot against: the one condition that varies, or else the measurement's number."""
    varying = [key for key in conditions if len({getattr(case.measurements[row], key) for row in rows}) > 1]
    if len(varying) == 1 and varying[0] in _AXES and np.isfinite(x := given(case, varying[0])[rows]).all():
        return x, _AXES[varying[0]]
    return (rows + 1).astype(float), ("measurement", "")
