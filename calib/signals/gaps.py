"""Cut a record at gaps so long that a model would spend nearly all its time crossing them."""

import numpy as np

from calib.signals.event import envelope
from models.common import Array

HOLE = 100  # usual steps
# The holes that are kept last, together, at most this many times as long as the recording.
MOST_IDLE = 4
# A stretch with fewer samples is stray rows, or one front of a digitised curve.
LEAST_SAMPLES = 100


def unbroken(times: Array, heads: Array) -> slice:
    """The stretch between huge gaps that swings most, or the whole record. `heads` is (n_sensors, n)."""
    steps = np.diff(times)
    is_hole = steps > HOLE * np.median(steps)
    holes = np.sort(steps[is_hole])
    too_long = holes[np.cumsum(holes) > MOST_IDLE * steps[~is_hole].sum()]
    if not too_long.size:
        return slice(0, len(times))
    edges = np.r_[0, np.flatnonzero(steps >= too_long[0]) + 1, len(times)].tolist()
    full = np.flatnonzero(np.diff(edges) >= min(LEAST_SAMPLES, len(times) / 3))
    stretches = (slice(edges[n], edges[n + 1]) for n in full)
    return max(stretches, key=lambda part: _swing(heads[:, part]), default=slice(0, len(times)))


def _swing(heads: Array) -> float:
    return max(
        (float(np.ptp(envelope(row, len(row)))) for row in heads if not np.isnan(row).all()), default=0.0
    )
