"""Tell lone electrical spikes from the steep fronts and sharp peaks of a transient."""

import numpy as np
from numpy.typing import NDArray

from models.common import Array

CHUNK = 1 << 18  # samples handled at once
WIDEST = 3  # samples
OVER_NOISE = 3.0  # times the 90% quantile of the steps between samples: 7σ of white noise
OVER_FLANKS = 3.0  # the tip of a triangular peak has 1
OVER_RANGE = 0.01  # of the signal's range; spares the last-digit flicker of a quiet, quantised record


def find_spikes(row: Array) -> NDArray[np.intp]:
    """Indices of the runs of up to three samples that jump away from both neighbours while all around is calm.

    A front does not come back, and a real peak has steep flanks, so neither counts. A true pulse as
    narrow as that cannot be told from a spike.
    """
    found, span = [], 0.0
    for start in range(0, len(row), CHUNK):
        # The overlap gives the samples at a chunk's ends their true neighbours.
        offset = max(start - 8, 0)
        index = offset + np.flatnonzero(~np.isnan(row[offset : start + CHUNK + 8]))
        if len(index) < 5:
            continue
        values = row[index]
        jump = _jumps(values)
        lone = (jump > 0) & (index >= start) & (index < start + CHUNK)
        found.append((index[lone], jump[lone]))
        span = max(span, np.ptp(values[jump == 0]))
    return np.concatenate([np.empty(0, np.intp), *(at[jump > OVER_RANGE * span] for at, jump in found)])


def _jumps(values: Array) -> Array:
    """How far the spike that each sample belongs to stands out, or 0."""
    x = np.pad(values, 2, mode="reflect")
    steps = np.abs(np.diff(x))
    noise = OVER_NOISE * np.quantile(steps, 0.9)
    jumps, low, high = np.zeros(len(values)), values, values
    for width in range(1, WIDEST + 1):
        before, after = x[1 : -2 - width], x[2 + width : -1]
        jump = np.maximum(low - np.maximum(before, after), np.minimum(before, after) - high)
        flanks = np.maximum(np.maximum(steps[: -2 - width], steps[2 + width :]), np.abs(after - before))
        first = np.flatnonzero(jump > np.maximum(OVER_FLANKS * flanks, noise))
        jumps[first[:, None] + np.arange(width)] = jump[first, None]
        low, high = np.minimum(low[:-1], low[1:]), np.maximum(high[:-1], high[1:])
    return jumps
