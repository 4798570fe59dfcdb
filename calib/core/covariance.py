"""The axes of a covariance, and draws from it within bounds."""

import numpy as np

from models.common import Array

_MOST_ROUNDS = 200


def principal_axes(covariance: Array) -> Array:
    """Rows that are each one standard error long, and are uncorrelated."""
    sd = np.sqrt(np.diag(covariance)) + 1e-150
    variances, axes = np.linalg.eigh(covariance / np.outer(sd, sd))
    return (axes * np.sqrt(np.maximum(variances, 1e-14))).T * sd


def bounded_normal(mean: Array, covariance: Array, low: Array, high: Array, count: int, seed: int) -> Array:
    """A row for each draw. Those out of bounds are drawn again, since clipping would break correlations."""
    rng, root = np.random.default_rng(seed), principal_axes(covariance)
    kept = np.empty((0, len(mean)))
    for _ in range(_MOST_ROUNDS):
        draws = mean + rng.standard_normal((max(count, 500), len(mean))) @ root
        kept = np.concatenate((kept, draws[((low <= draws) & (draws <= high)).all(axis=1)]))
        if len(kept) >= count:
            break
    # Where hardly any fall inside, clipped ones make up the number, and err on the wide side.
    return np.concatenate((kept, np.clip(draws, low, high)))[:count]
