"""Tell lone electrical spikes from the steep fronts and sharp peaks of a transient."""

import numpy as np
from numpy.typing import NDArray

from models.common import Array

CHUNK = 1 << 18  # samples handled at once
OVER_NOISE = 3.0  # times the 90% quantile of the steps between samples: 7σ of white noise
OVER_FLANKS = 3.0  # the tip of a triangular peak has 1
OVER_RANGE = 0.01  # of the signal's range; spares the last-digit flicker of a quiet, quantised record


def find_spikes(row: Array) -> NDArray[np.intp]:
    """Indices of the single samples that jump away from both neighbours while all around is calm.

    A front does not come back, and a real peak has steep flanks, so neither counts. A true pulse only
    one sample wide cannot be told from a spike.
    """
    found, span = [], 0.0
    for start in range(0, len(row), CHUNK):
        # The overlap gives the samples at a chunk's ends their true neighbours.
        offset = max(start - 8, 0)
        index = offset + np.flatnonzero(~np.isnan(row[offset : start + CHUNK + 8]))
        if len(index) < 5:
            continue
        x = np.pad(row[index], 2, mode="reflect")
        before, here, after = x[1:-3], x[2:-2], x[3:-1]
        median = np.clip(here, np.minimum(before, after), np.maximum(before, after))
        steps = np.abs(np.diff(x))
        flanks = np.maximum(np.maximum(steps[:-3], steps[3:]), np.abs(after - before))
        jump = np.abs(here - median)
        lone = jump > np.maximum(OVER_FLANKS * flanks, OVER_NOISE * np.quantile(steps, 0.9))
        lone &= (index >= start) & (index < start + CHUNK)
        found.append((index[lone], jump[lone]))
        span = max(span, np.ptp(median[2:-2]))
    return np.concatenate([np.empty(0, np.intp), *(at[jump > OVER_RANGE * span] for at, jump in found)])
