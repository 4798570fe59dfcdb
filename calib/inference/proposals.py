"""The sampler's moves, adapted to the chain so far.

Jumps from a multivariate Student's t cross a near-normal posterior in a step or two, and differential evolution
follows any other. The nearer to normal the posterior proves to be, the more is left to the jumps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models.common import Array, Mask

# Degrees of freedom of the t, and the share of the steps that are jumps: in general, and for a normal posterior.
_WARY, _BOLD = (6, 0.6), (100, 0.95)
# A posterior counts as normal if a quadratic follows its logarithm this closely, through so many points a coefficient.
_NORMAL_SCATTER, _POINTS_EACH = 0.35, 3
# Its curvature must also be this share of what the samples show, and its peak within so many of their deviations.
_LEAST_CURVATURE, _FARTHEST = 0.2, 2.5
_LEAST_MOVED = 0.25  # of the steps so far. Fewer show that jumps do not suit it, whatever the quadratic says
_MOST_POINTS = 4000
_REDRAWS = 20  # of a jump that lands out of bounds


class Shape(NamedTuple):
    """That of the jumps, and their share of the steps."""

    centre: Array
    covariance: Array
    dof: float = _WARY[0]
    share: float = _WARY[1]


def root_of(covariance: Array) -> Array:
    """The Cholesky factor L, with LLᵀ = C, taken of the correlations so that scales do not matter."""
    sd = np.sqrt(np.diag(covariance)) + 1e-150
    return np.linalg.cholesky(covariance / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))) * sd[:, None]


def shape_of(points: Array, log_prob: Array) -> Shape:
    """From samples (n, p) and their log-probabilities, which fix a normal far better than the samples alone do."""
    wary = Shape(points.mean(axis=0), np.atleast_2d(np.cov(points.T)))
    latest = slice(-_MOST_POINTS, None)
    log_prob, distinct = np.unique(log_prob[latest], return_index=True)
    root, count = root_of(wary.covariance), len(wary.centre)
    rows, columns = np.triu_indices(count)
    unknowns = 1 + count + len(rows)
    enough = max(_POINTS_EACH * unknowns, _LEAST_MOVED * len(points[latest]))
    if len(distinct) < enough or not np.isfinite(log_prob).all():
        return wary
    # log p = c + bᵀu − uᵀAu/2, in coordinates u that make the samples round.
    u = np.linalg.solve(root, (points[latest][distinct] - wary.centre).T).T
    terms = np.column_stack((np.ones(len(u)), u, -u[:, rows] * u[:, columns]))
    fitted = np.linalg.lstsq(terms, log_prob, rcond=None)[0]
    scatter = np.linalg.norm(terms @ fitted - log_prob) / np.sqrt(len(u) - unknowns)
    precision = np.zeros((count, count))
    precision[rows, columns] = fitted[1 + count :]
    precision += precision.T
    # Where bounds and not the record hold a parameter in, the normal would be far wider than the samples.
    if scatter > _NORMAL_SCATTER or np.linalg.eigvalsh(precision)[0] < _LEAST_CURVATURE:
        return wary
    covariance = np.linalg.inv(precision)
    shift = covariance @ fitted[1 : 1 + count]
    if shift @ shift > _FARTHEST**2:
        return wary
    return Shape(wary.centre + root @ shift, root @ covariance @ root.T, *_BOLD)


def jumps(
    shape: Shape, allows: Callable[[Array], Mask]
) -> Callable[[Array, np.random.RandomState], tuple[Array, Array]]:
    """An independence proposal (Tierney 1994) from a Student's t, with tails heavier than the posterior's.

        log q(x) = −(ν + p)/2 · log(1 + (x − centre)ᵀ C⁻¹ (x − centre) / ν)

    It takes the walkers (walkers, p), and returns their proposals and the log Hastings ratios log q(old) − log q(new).
    Drawing again what falls out of bounds scales q by one factor everywhere within them, which leaves that ratio.
    """
    centre, dof, root = shape.centre, shape.dof, root_of(shape.covariance)
    inverse = np.linalg.inv(root)

    def log_density(x: Array) -> Array:
        distance = (((x - centre) @ inverse.T) ** 2).sum(axis=1)
        return -(dof + len(centre)) / 2 * np.log1p(distance / dof)

    def propose(x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        new, waiting = np.empty_like(x), np.arange(len(x))
        for _ in range(_REDRAWS):
            reach = np.sqrt(dof / random.chisquare(dof, (len(waiting), 1)))
            new[waiting] = centre + reach * random.standard_normal((len(waiting), len(centre))) @ root.T
            waiting = waiting[~allows(new[waiting])]
            if not len(waiting):
                break
        return new, log_density(x) - log_density(new)

    return propose
