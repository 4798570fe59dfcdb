"""The covariance of a fit, from secants over ±2 standard errors as well as from tangents.

At a sharp front, and on the grid's own ripple, the tangent is far steeper than the secant. It would count as
information, and make the interval too narrow. Here p is the number of parameters and n that of measurements.
"""

import numpy as np

from calib.core import principal_axes
from calib.problem.misfit import Misfit
from models.common import Array

_REACH = 2.0  # standard errors to either side
_MOST_OF_SPAN = 0.05


def secant_jacobian(misfit: Misfit, x: Array, covariance: Array, tangents: Array) -> tuple[Array, Array]:
    """Central differences over ±2 standard errors along each principal axis u of the covariance (p, p).

        Jᵀu = (r(x + h₊u) − r(x − h₋u)) / (h₊ + h₋)

    The steps h stop at the bounds, and at a twentieth of any parameter's span.

    Returns:
        The Jacobian, (p, n) like `tangents`, and the ends of the secants, (2p, p).
    """
    axes = principal_axes(covariance)
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.minimum(_REACH, _MOST_OF_SPAN * (misfit.span / np.abs(axes)).min(axis=1))
        rooms = (np.abs((np.where(way > 0, misfit.high, misfit.low) - x) / way) for way in (axes, -axes))
        ahead, behind = (np.fmin(most, np.fmin.reduce(room, axis=1)) for room in rooms)
    steps = np.concatenate((ahead[:, None] * axes, -behind[:, None] * axes))
    ends = np.clip(x + steps, misfit.low, misfit.high)
    residuals = misfit.residuals(ends)
    # In a corner of the bounds, or where the model fails, the tangent has to do.
    usable = (ahead + behind > 1e-3 * most) & ~misfit.fails(residuals).reshape(2, -1).any(axis=0)
    along = axes @ tangents
    along[usable] = np.subtract(*np.split(residuals, 2))[usable] / (ahead + behind)[usable, None]
    return np.asarray(np.linalg.solve(axes, along), float), ends


def covariance_from(jacobian: Array, span: Array) -> Array:
    """C = (JᵀJ + diag(span)⁻²)⁻¹, from a whitened Jacobian (terms, p), by QR.

    The bounds act as a faint prior, so what the data leave open is as wide as they are, not infinite.
    """
    scaled = np.concatenate((jacobian * span, np.eye(len(span))))
    root = np.linalg.inv(np.linalg.qr(scaled, mode="r")) * span[:, None]
    return root @ root.T


def widest(first: Array, second: Array) -> Array:
    """The larger of two (p, p) covariances along each axis of their simultaneous diagonalisation."""
    axes = principal_axes(first)
    inverse = np.linalg.inv(axes)
    ratios, rotation = np.linalg.eigh(inverse.T @ second @ inverse)
    root = (rotation * np.sqrt(np.maximum(ratios, 1))).T @ axes
    return root.T @ root


def without_round_off(jacobian: Array, weights: Array) -> Array:
    """The Jacobian (p, n) with its numerical null space projected out, as in a truncated SVD.

    Finite differences leave a trace of slope where two parameters cancel exactly. It is no information.
    """
    norms = np.linalg.norm(jacobian * weights, axis=1, keepdims=True) + 1e-300
    scaled = jacobian * weights / norms
    sizes, axes = np.linalg.eigh(scaled @ scaled.T)
    false = axes[:, sizes < 1e-9]
    return jacobian - norms * (false @ (false.T @ (jacobian / norms)))
