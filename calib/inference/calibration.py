"""From a forward model to its best fit, its noise and its covariance, on a grid fine enough not to matter."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from calib.core import CHI_SQUARE_RISE, Point, working
from calib.forward.base import Forward
from calib.inference.audit import Audit, audit
from calib.inference.errors_in_variables import input_shifts, reconciled, settle_input
from calib.inference.minimisers import levenberg_marquardt, minimise
from calib.inference.multistart import search, searched
from calib.inference.rough import settle_rough
from calib.problem import Misfit, Noise, Objective, channel_weights, estimate_noise, sum_of_squares
from calib.problem.secants import covariance_from, secant_jacobian, widest, without_round_off
from models.common import Array

# Fit and noise have settled when a turn gains less than this in χ², and moves no variance by this share.
_SETTLED_GAIN, _SETTLED_VARIANCE, _MOST_TURNS = 0.5, 0.2, 5
# A grid is too coarse if its error, summed over all samples, is this share of one sample's variance. A record
# with no noise could never meet that, so it counts as having at least this share of its range.
_GRID_VARIANCE, _LEAST_NOISE = 0.15, 2e-3
# It is also too coarse if a finer one moves a parameter by this share of its error, and visibly.
_GRID_SHIFT, _VISIBLE_SHIFT = 0.3, 3e-4
_SIZE_IN_SPAN = 0.1  # stands for the size of a parameter whose own value says nothing, such as t0
_PROBES = (1, 1 / 2, 1 / 4)  # of the way to a secant's end, which is two standard errors off
# The best minima are fitted again on the last grid, by so many steps.
_MINIMA, _MINIMA_STEPS = 3, 10


@dataclass(frozen=True)
class Step:
    """One change that a refinement made, the lines of the case that make it, its fall in χ², and the fit after it."""

    change: str
    lines: str
    gain: float | None
    point: Point
    cause: str | None = None


@dataclass(frozen=True)
class Solution:
    """A finished fit. Vectors and the covariance are in working units, and the two dicts in SI.

    Attributes:
        local_minima: As rows, the other points that the measurements cannot rule out.
        grid_shifts: How far a finer grid would move each parameter, where that is far enough to matter.
        input_shifts: How far each parameter would move if a measured input were noisier than it seems.
        rough: Whether the trace has no useful tangent.
        thorough: Whether its audit seeks the cause of a misfit.
        steps: How the case was refined, if that was asked for.
        alternatives: How far each parameter would lie from here, had a step taken a rival that did as well.
    """

    objective: Objective
    best: Array
    covariance: Array
    local_minima: Array
    converged: bool = True
    grid_shifts: dict[str, float] = field(default_factory=dict)
    input_shifts: dict[str, float] = field(default_factory=dict)
    rough: bool = False
    thorough: bool = True
    steps: tuple[Step, ...] | None = None
    alternatives: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def misfit(self) -> Misfit:
        return self.objective.misfit

    @cached_property
    def audit(self) -> Audit:
        with working("Auditing the model"), threadpool_limits(1, "blas"):
            return audit(self.misfit.forward, self.misfit.point(self.best), self.rough, self.thorough)


def calibrate(forward: Forward, start: Point | None = None) -> Solution:
    """Search, unless `start` is near the best fit, and double the grid while its error shows."""
    # The matrices are small, and BLAS's waiting threads would take the cores from the solver.
    with working("Searching for the best fit"), threadpool_limits(1, "blas"):
        misfit, minima = search(forward) if start is None else _from(forward, start)
        if misfit.names and (others := misfit.forward.other_grids(misfit.point(minima[0]))):
            objective, best, covariance = settle_rough(misfit, list(map(Misfit, others)), minima[0])
            return Solution(objective, best, covariance, best[None], rough=True)
        misfit, minima = settle_input(misfit, minima)
        while True:
            finer = Misfit(model) if misfit.names and (model := misfit.forward.finer()) else None
            at, searching = minima[0], bool(misfit.names) and not forward.settled
            allowed = finer and finer.forward.grid["chosen"] and finer.forward.affordable(misfit.point(at))
            # A settled model's parts each passed the test of the trace, and their sum need not.
            if not (finer and allowed and searching and _shows_grid(misfit, finer, at)):
                with misfit.remembering():
                    if searching:
                        minima = levenberg_marquardt(
                            misfit, minima[:_MINIMA], searched(misfit), _MINIMA_STEPS
                        )
                    solution = _settle(misfit, minima, finer)
                if not (allowed and solution.grid_shifts):
                    return solution
                minima = np.vstack((solution.best, minima[1:]))
            misfit = finer or misfit


def _from(forward: Forward, start: Point) -> tuple[Misfit, Array]:
    misfit = Misfit(forward.on_grid_for(start))
    return misfit, misfit.in_order(misfit.vector(start))[None] if misfit.names else misfit.nominal[None]


def _shows_grid(misfit: Misfit, finer: Misfit, x: Array) -> bool:
    residuals = misfit.residuals(x)[0]
    variance = max(np.mean(residuals**2), (_LEAST_NOISE * np.ptp(misfit.measured)) ** 2)
    return bool(sum_of_squares(finer.residuals(x)[0] - residuals) >= _GRID_VARIANCE * variance)


def _settle(misfit: Misfit, minima: Array, finer: Misfit | None) -> Solution:
    """Feasible generalised least squares: the fit and the noise each depend on the other, so they take turns."""
    channels, best, count = misfit.forward.channels, minima[0], len(misfit.names)
    weights = channel_weights(channels, misfit.residuals(best)[0], count)
    objective, covariance = Objective(misfit, Noise.independent(weights)), np.empty((0, 0))
    if not count:
        return Solution(objective, best, covariance, minima)
    # Until their correlation is known the data would seem too sure, and pull the priors' parameters.
    best, converged = minimise(objective, best, ~misfit.has_prior)
    # Where the model misses the record, what looks like drift is signal, and must keep its weight.
    damped = not misfit.missed_channels(best)
    coarser, gain = misfit, math.inf  # `coarser` stays reconciled with a measured input as `finer` is
    for turn in range(_MOST_TURNS):
        misfit = reconciled(misfit, best) if gain >= _SETTLED_GAIN else misfit
        residuals, before = misfit.residuals(best)[0], np.diag(covariance)
        weights = channel_weights(channels, residuals, count)
        tangents = without_round_off(misfit.jacobian(best[None])[0], weights)
        secants, ends = tangents, best[None]
        if turn:
            secants, ends = secant_jacobian(misfit, best, covariance, tangents)
        objective = Objective(misfit, estimate_noise(channels, residuals, secants, weights, damped))
        covariances = (covariance_from(objective.whitened(j), misfit.span) for j in (tangents, secants))
        covariance = widest(*covariances)
        # Corners in a trace dimple the valley's floor. A point on a secant that lies lower shows the way out.
        starts = np.vstack((best, *(misfit.in_order(best + share * (ends - best)) for share in _PROBES)))
        squares = objective.chi_square(starts)
        best, converged = minimise(objective, starts[np.argmin(squares)])
        least = objective.chi_square(best[None])[0]
        steady = turn and np.allclose(np.diag(covariance), before, _SETTLED_VARIANCE, 0)
        if (gain := squares[0] - least) < _SETTLED_GAIN and steady:
            break

    # Times a change in the residuals, this gives the change in the fit, up to its sign.
    def response(changes: Array) -> Array:
        return objective.noise.whiten(changes) @ objective.noise.whiten(secants).T @ covariance

    moved = best - response(finer.residuals(best)[0] - coarser.residuals(best)[0]) if finer else best
    shifts, sd = np.clip(moved, misfit.low, misfit.high) - best, np.sqrt(np.diag(covariance))
    sized = [parameter.definition.reference_scale is None for parameter in misfit.free]
    sizes = np.where(sized, abs(best), _SIZE_IN_SPAN * misfit.span)
    matter = np.flatnonzero(abs(shifts) > np.maximum(_GRID_SHIFT * sd, _VISIBLE_SHIFT * sizes))
    spare = len(residuals) + len(misfit.prior_matrix) + 1 - count - least
    return Solution(
        replace(objective, slack=math.sqrt(max(spare, 0.0))),
        best,
        covariance,
        minima[objective.chi_square(minima) < least + CHI_SQUARE_RISE],
        converged,
        {misfit.names[index]: float(shifts[index] * misfit.unit[index]) for index in matter},
        input_shifts(objective, best, covariance, secants),
    )
