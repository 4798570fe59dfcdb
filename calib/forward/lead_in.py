"""What the steady flow before the event tells."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.case.setting import Setting
from calib.forward.measurements import Measurements
from calib.signals.landmarks import jitter, thin
from models.common import Array, G

_LEAST_SAMPLES = 10
# Means over so few, long blocks of the lead-in are near enough independent to give an error.
_BLOCKS = 8


def lead_in_samples(record: Measurements, place: str) -> int:
    if np.isfinite(record.signal.heads[:, : record.lead_in]).sum(axis=1).min() < _LEAST_SAMPLES:
        raise record.hydraulics.case.error(
            place,
            f'"lead-in" needs {_LEAST_SAMPLES} steady samples before the event. Start the window earlier, '
            'give a value, or write "fit".',
        )
    return record.lead_in


@dataclass(frozen=True)
class SteadyDrop:
    """What the fall in head along the sensors says of friction."""

    f: Setting
    # The slope of f along each measurement of the rig that has an error.
    follows: dict[str, float]
    # The fall in pressure head for each metre, and the place along the pipe where it says nothing of the level.
    gradient: float
    centre: float
    # Those that measured it, counted from 0.
    sensors: tuple[int, ...]


def steady_drop(record: Measurements, settings: Mapping[str, Setting]) -> SteadyDrop:
    """Darcy's f, with its error, from a straight line through the sensors' steady heads."""
    from scipy.special import ndtri, stdtrit

    case, place = record.hydraulics.case, "[parameters] f"
    known = {name: setting.value for name, setting in settings.items() if setting.value is not None}
    # A sensor whose zero is unknown says nothing of the drop.
    usable = [
        index
        for index in range(len(record.names))
        if f"position{index + 1}" in known and settings.get(f"offset{index + 1}", Setting(0.0)).held
    ]
    positions = np.array([known[f"position{index + 1}"] for index in usable])
    if len(set(positions)) < 2 or not {"Q0", "length", "diameter"} <= set(known):
        raise case.error(
            place,
            '"lead-in" needs a known Q0, and two sensors apart with known zeros. Give a value, or "fit".',
        )
    quiet = slice(lead_in_samples(record, place))
    _, levels = thin(record.signal.times[quiet], record.signal.heads[usable, quiet], _BLOCKS)
    levels = levels - np.array([[known.get(f"offset{index + 1}", 0.0)] for index in usable])
    falls = -np.polyfit(positions, levels[:, np.isfinite(levels).all(axis=0)], 1)[0]
    gradient, climb = float(falls.mean()), case.pipe.rise / known["length"]
    per_gradient = 2 * G * known["diameter"] / float(record.hydraulics.velocity(known)) ** 2
    if not (f := (gradient - climb) * per_gradient) > 0:
        raise case.error(
            place, "the steady head does not fall along the pipe. Check the sensors' zeros and rise."
        )
    # So few blocks tell their own scatter poorly, which Student's t allows for.
    student = stdtrit(len(falls) - 1, 0.975) / ndtri(0.975)
    noise = per_gradient * student * falls.std(ddof=1) / math.sqrt(len(falls))
    # f goes as D⁵/Q0², and the gradient against the distances between the sensors.
    slopes = {"Q0": -2 * f / known["Q0"], "diameter": 5 * f / known["diameter"]}
    arms = positions - positions.mean()
    for index, arm in zip(usable, arms, strict=True):
        slopes[f"position{index + 1}"] = -gradient * per_gradient * arm / (arms @ arms)
    follows = {name: slope for name, slope in slopes.items() if settings[name].sd}
    rig = (slope * (settings[name].sd or 0.0) for name, slope in follows.items())
    anchored = record.hydraulics.inlet_level is not None and record.hydraulics.boundary in usable
    centre = float(positions.min() if anchored else positions.mean())
    return SteadyDrop(Setting(f, math.hypot(noise, *rig, 1e-6 * f)), follows, gradient, centre, tuple(usable))


def without_datum(settings: Mapping[str, Setting], sensors: int) -> tuple[str, ...]:
    """The heads and offsets that are left open where neither a sensor's zero nor the steady head is known."""
    offsets = [f"offset{number}" for number in range(1, sensors + 1)]
    heads = [name for name in ("H0", "Hv") if name in settings]
    if any(settings.get(name, Setting(0.0)).value is not None for name in (*offsets, *heads)):
        return ()
    levels = (name for name in (*heads, "Hd", *offsets) if name in settings)
    return tuple(name for name in levels if settings[name].value is None and not settings[name].from_lead_in)


def inlet_noise(record: Measurements, count: int = 40) -> Array:
    """Random rows like the boundary sensor's noise, at the inlet's times: AR(1), as its lead-in shows it."""
    from scipy.signal import lfilter

    assert record.hydraulics.inlet is not None and record.hydraulics.boundary is not None
    times, heads = record.hydraulics.inlet[0], record.signal.heads[record.hydraulics.boundary]
    quiet = heads[: record.lead_in][np.isfinite(heads[: record.lead_in])]
    sd, memory = jitter(heads), 0.0
    if len(quiet) >= _LEAST_SAMPLES and quiet.std() > sd:
        sd, memory = (
            quiet.std(),
            float(np.clip(1 - np.mean(np.diff(quiet) ** 2) / (2 * quiet.var()), 0, 0.98)),
        )
    shocks = np.random.default_rng(0).standard_normal((count, len(heads)))
    rows = lfilter([sd * math.sqrt(1 - memory**2)], [1, -memory], shocks)
    return np.array([np.interp(times, record.signal.times, row) for row in rows])
