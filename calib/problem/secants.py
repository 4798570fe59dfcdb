"""The jacobian that matter to an interval: those across it, not those at its middle.

Sharp fronts, and the grid's own ripple, make a trace far more sensitive to a tiny change than to one
as large as the error. Tangents would count that as information, and give intervals that are too narrow.
"""

import numpy as np

from calib.core.covariance import principal_axes
from calib.problem.misfit import Misfit
from models.common import Array

_REACH = 2.0  # standard errors to either side
_MOST_OF_SPAN = 0.05


def secant_jacobian(misfit: Misfit, x: Array, covariance: Array, tangents: Array) -> tuple[Array, Array]:
    """Slopes across the 95% interval of each principal axis, shaped like `tangents`, and the ends used."""
    axes = principal_axes(covariance)
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.minimum(_REACH, _MOST_OF_SPAN * (misfit.span / np.abs(axes)).min(axis=1))
        ahead, behind = (
            np.fmin(
                most, np.fmin.reduce(np.abs((np.where(way > 0, misfit.high, misfit.low) - x) / way), axis=1)
            )
            for way in (axes, -axes)
        )
    ends = np.clip(
        x + np.concatenate((ahead[:, None] * axes, -behind[:, None] * axes)), misfit.low, misfit.high
    )
    residuals = misfit.residuals(ends)
    # In a corner of the bounds, or where the model fails, the tangent has to do.
    usable = (ahead + behind > 1e-3 * most) & ~misfit.fails(residuals).reshape(2, -1).any(axis=0)
    along = axes @ tangents
    along[usable] = np.subtract(*np.split(residuals, 2))[usable] / (ahead + behind)[usable, None]
    return np.asarray(np.linalg.solve(axes, along), float), ends


def covariance_from(jacobian: Array, span: Array) -> Array:
    """The bounds act as a faint prior, so what the data leave open is as wide as they are, not infinite."""
    scaled = np.concatenate((jacobian * span, np.eye(len(span))))
    root = np.linalg.inv(np.linalg.qr(scaled, mode="r")) * span[:, None]
    return root @ root.T


def widest(first: Array, second: Array) -> Array:
    """The covariance that is the larger of two along each of their common axes."""
    axes = principal_axes(first)
    inverse = np.linalg.inv(axes)
    ratios, rotation = np.linalg.eigh(inverse.T @ second @ inverse)
    root = (rotation * np.sqrt(np.maximum(ratios, 1))).T @ axes
    return root.T @ root


def without_round_off(jacobian: Array, weights: Array) -> Array:
    """Finite differences leave a trace of slope where two parameters cancel exactly. It is no information."""
    norms = np.linalg.norm(jacobian * weights, axis=1, keepdims=True) + 1e-300
    scaled = jacobian * weights / norms
    sizes, axes = np.linalg.eigh(scaled @ scaled.T)
    false = axes[:, sizes < 1e-9]
    return jacobian - norms * (false @ (false.T @ (jacobian / norms)))
