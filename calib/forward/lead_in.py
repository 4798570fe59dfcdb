"""What the steady flow before the event tells."""

import math
from collections.abc import Mapping

import numpy as np

from calib.case.setting import Setting
from calib.forward.measurements import Measurements
from calib.signals.landmarks import jitter, thin
from models.common import Array, G

_LEAST_SAMPLES = 10


def lead_in_samples(record: Measurements, place: str) -> int:
    if np.isfinite(record.signal.heads[:, : record.lead_in]).sum(axis=1).min() < _LEAST_SAMPLES:
        raise record.hydraulics.case.error(
            place,
            f'"lead-in" needs {_LEAST_SAMPLES} steady samples before the event. Start the window earlier, '
            'give a value, or write "fit".',
        )
    return record.lead_in


def friction_from_lead_in(record: Measurements, settings: Mapping[str, Setting]) -> Setting:
    """Darcy's f, with its error, from the steady drop in head along the sensors."""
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
    # Means over a few long blocks are near enough independent to give an error.
    _, levels = thin(record.signal.times[quiet], record.signal.heads[usable, quiet], 8)
    levels = levels - np.array([[known.get(f"offset{index + 1}", 0.0)] for index in usable])
    falls = (
        -np.polyfit(positions, levels[:, np.isfinite(levels).all(axis=0)], 1)[0]
        - case.pipe.rise / known["length"]
    )
    factors = falls * 2 * G * known["diameter"] / record.hydraulics.velocity(known) ** 2
    f = float(factors.mean())
    if not f > 0:
        raise case.error(
            place, "the steady head does not fall along the pipe. Check the sensors' zeros and rise."
        )
    # f goes as D⁵/Q0².
    rig = [
        power * f * (settings[name].sd or 0.0) / known[name] for name, power in (("Q0", 2), ("diameter", 5))
    ]
    return Setting(f, math.hypot(factors.std(ddof=1) / math.sqrt(len(factors)), *rig, 1e-6 * f))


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
