"""Fitting a model whose trace is rough in its parameters, and differs from grid to grid.

A tangent of such a trace is mostly noise, and its least sum of squares is a chance dimple. So the fit solves
J W r = 0 by Gauss-Newton steps instead, where J holds secants wide enough to stand clear of the roughness.
The same model on other grids shows how much of each sample is roughness. That lowers the sample's weight W,
and enters the covariance as one more source of noise.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from calib.core import principal_axes
from calib.problem.misfit import Misfit, sum_of_squares
from calib.problem.noise import channel_weights, estimate_noise
from calib.problem.objective import Objective
from calib.problem.secants import covariance_from, secant_jacobian
from models.common import Array

# The fit is the mean of the last steps, since each lands a little to one side by chance.
_STEPS, _AVERAGED, _NEARBY = 10, 4, 48
# A secant starts as this share of the span. It is then made to move the trace by so many times the roughness.
_FIRST_WIDTH, _CLEARANCE = 1e-3, 1.5
_LONGEST_STEP = 3  # widths of a secant, beyond which it is no guide
# Grids of first order are all off to one side, by about this many times their spread.
_GRID_BIAS = 2.0
_NEIGHBOURS = 0.01  # of the record, over which the roughness is pooled
_LEAST_ERROR = 0.1  # of a channel's scatter; no sample is trusted more than this
_JITTER = 0.5  # in χ², that roughness may add across the directions in which the parameters act


def settle_rough(misfit: Misfit, others: list[Misfit], x: Array) -> tuple[Objective, Array, Array]:
    """The objective, the best fit and its covariance, from a start `x` and the model on `others` grids."""
    width, path = np.diag((_FIRST_WIDTH * misfit.span) ** 2), []
    for _ in range(_STEPS):
        residuals, spread = _on_each_grid(misfit, others, x)
        scatter = channel_weights(misfit.forward.channels, residuals, len(x))
        jacobian, ends = secant_jacobian(misfit, x, width, misfit.jacobian(x[None], residuals[None])[0])
        # Where a sample bends between a secant's ends, as at a front, that secant says little of it.
        bends = np.mean(np.split(misfit.residuals(ends), 2), axis=0) - residuals
        bends = bends[np.abs(bends).max(axis=1) < np.ptp(misfit.measured)]
        variance = _GRID_BIAS**2 * np.mean(spread**2, axis=0) + np.sum(bends**2, axis=0)
        weights = _weights(misfit, residuals, variance, scatter)
        roughness = math.sqrt(np.mean(sum_of_squares(spread * scatter))) + 1
        width = covariance_from((jacobian * scatter).T / (_CLEARANCE * roughness), misfit.span)
        noise = estimate_noise(
            misfit.forward.channels, residuals, jacobian, weights, False, _GRID_BIAS * spread
        )
        objective = Objective(misfit, noise)
        whitened = objective.whitened(jacobian)
        covariance = covariance_from(whitened, misfit.span)
        step = -covariance @ whitened.T @ objective.residual(x)
        step /= max(1.0, math.sqrt(step @ np.linalg.solve(width, step)) / _LONGEST_STEP)
        path.append(
            x := x if misfit.fails(misfit.residuals(moved := misfit.in_order(x + step)))[0] else moved
        )
    # Points within a standard error of the root are all as likely. Take the one that follows the record best.
    nearby = (
        np.random.default_rng(0).uniform(-1, 1, (_NEARBY, len(x)))
        / math.sqrt(len(x))
        @ principal_axes(covariance)
    )
    best = misfit.best_of(misfit.in_order(np.mean(path[-_AVERAGED:], axis=0) + nearby), 1)[0]
    strays = np.array(path[-_AVERAGED:]) - best
    covariance = covariance + strays.T @ strays / _AVERAGED
    jitter = np.std(sum_of_squares((residuals + spread) * weights)) + 1e-300
    objective = Objective(misfit, replace(noise, across=min(noise.across, math.sqrt(_JITTER / jitter))))
    return objective, best, covariance


def _on_each_grid(misfit: Misfit, others: list[Misfit], x: Array) -> tuple[Array, Array]:
    """The residuals, and as (grids, measurements) how each grid's trace departs from their mean."""
    rows = np.concatenate([grid.residuals(x) for grid in (misfit, *others)])
    solved = rows[~misfit.fails(rows)]
    return rows[0], solved - solved.mean(axis=0)


def _weights(misfit: Misfit, residuals: Array, variance: Array, scatter: Array) -> Array:
    """1/√(σ² + roughness²) for each sample, with σ what is left of each channel where it is smooth."""
    variance = uniform_filter1d(variance, max(3, int(_NEIGHBOURS * len(residuals))))
    variance = np.maximum(variance, 0)
    sizes = [np.isfinite(channel.measured).sum() for channel in misfit.forward.channels]
    channel, own = np.repeat(np.arange(len(sizes)), sizes), scatter**-2.0
    for _ in range(_STEPS):  # the fixed point of the likelihood's equation for σ²
        share = (own / (own + variance)) ** 2
        own = (np.bincount(channel, share * (residuals**2 - variance)) / np.bincount(channel, share))[channel]
        own = np.maximum(own, (_LEAST_ERROR / scatter) ** 2)
    return (own + variance) ** -0.5
