"""Drawing from a normal distribution within bounds."""

import numpy as np

from models.common import Array

_MOST_ROUNDS = 200


def bounded_normal(mean: Array, covariance: Array, low: Array, high: Array, count: int, seed: int) -> Array:
    """A row for each draw. Those out of bounds are drawn again, since clipping would break correlations."""
    rng, sd = np.random.default_rng(seed), np.sqrt(np.diag(covariance)) + 1e-300
    variances, axes = np.linalg.eigh(covariance / sd / sd[:, None])
    root = (axes * np.sqrt(np.maximum(variances, 0))).T * sd
    kept = np.empty((0, len(mean)))
    for _ in range(_MOST_ROUNDS):
        draws = mean + rng.standard_normal((max(count, 500), len(mean))) @ root
        kept = np.concatenate((kept, draws[((low <= draws) & (draws <= high)).all(axis=1)]))
        if len(kept) >= count:
            break
    # Where hardly any fall inside, clipped ones make up the number, and err on the wide side.
    return np.concatenate((kept, np.clip(draws, low, high)))[:count]
