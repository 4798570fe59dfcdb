"""The steady flow before the event, and the noise that it shows."""

import math

import numpy as np

from calib.case import Case
from calib.observations.record import Observations
from calib.signals.landmarks import jitter
from models.common import Array

_LEAST_SAMPLES = 10


def lead_in_samples(case: Case, record: Observations, place: str) -> int:
    if np.isfinite(record.signal.heads[:, : record.lead_in]).sum(axis=1).min() < _LEAST_SAMPLES:
        raise case.error(
            place,
            f'"lead-in" needs {_LEAST_SAMPLES} steady samples before the event. Start the window earlier, '
            'give a value, or write "fit".',
        )
    return record.lead_in


def inlet_noise(case: Case, record: Observations, count: int = 40) -> Array:
    """Random rows like the driving sensor's noise, at the inlet's times: AR(1), as its lead-in shows it."""
    from scipy.signal import lfilter

    assert record.inlet is not None
    heads = record.signal.heads[case.driving_sensor]
    quiet = heads[: record.lead_in][np.isfinite(heads[: record.lead_in])]
    sd, memory = jitter(heads), 0.0
    if len(quiet) >= _LEAST_SAMPLES and quiet.std() > sd:
        sd = quiet.std()
        memory = float(np.clip(1 - np.mean(np.diff(quiet) ** 2) / (2 * quiet.var()), 0, 0.98))
    shocks = np.random.default_rng(0).standard_normal((count, len(heads)))
    rows = lfilter([sd * math.sqrt(1 - memory**2)], [1, -memory], shocks)
    return np.array([np.interp(record.inlet[0], record.signal.times, row) for row in rows])
