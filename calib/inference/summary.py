"""From a `Solution`, and perhaps samples of it, to a `Result`."""

import platform
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from calib.core import (
    CHI_SQUARE_RISE,
    HALF_WIDTH,
    TAILS,
    FitError,
    Point,
    bounded_normal,
    define,
    half_width,
    plain,
    principal_axes,
)
from calib.forward.base import Forward
from calib.inference import checks
from calib.inference.calibration import Solution, calibrate
from calib.inference.total import with_totals
from calib.problem import Misfit, sum_of_squares
from calib.result import Band, Estimate, Result, Score, Trace
from calib.result.fitted_case import LEAD_IN_OFFSETS
from models.common import Array, Values

_DRAWS, _ROUGH_DRAWS = 2000, 80
# A trace counts as linear if a plane through so many points for each term misses them by this share of their spread.
_POINTS_EACH, _NONLINEAR = 6, 0.1
_STEP = 1e-3  # standard errors; short enough to give a slope


def summarise(
    solution: Solution, method: str, samples: Array | None = None, at: Array | None = None
) -> Result:
    """Report a solution in SI, with intervals, bands and warnings.

    `samples` (draws, p) are from the posterior, and `at` (p,) is a point to report in place of the best fit.
    """
    misfit, forward = solution.misfit, solution.misfit.forward
    if at is None:
        at = solution.best if samples is None else _centre(solution, samples)
    if misfit.fails(misfit.residuals(at))[0]:
        raise FitError(f"{forward.case.name}: the model cannot be solved. Check the values and their units.")
    best = misfit.point(at)
    linear = _Drawn if solution.rough else _Linear
    spread = linear(solution, at) if samples is None else _Sampled(solution, at, samples)
    estimates = {
        p.name: Estimate(plain(p.value), None, None, p.definition.si, False) for p in forward.parameters
    }
    intervals = (spread.intervals * misfit.unit + misfit.origin).T.tolist()
    stderrs = (np.sqrt(np.diag(spread.covariance)) * misfit.unit).tolist()
    for p, stderr, (lower, upper) in zip(misfit.free, stderrs, intervals, strict=True):
        estimates[p.name] = Estimate(float(best[p.name]), stderr, (lower, upper), p.definition.si, True)

    around = misfit.point(spread.points) if misfit.names else best
    nearby = forward.derived(around)
    for name, value in forward.derived(best).items():
        if np.isfinite(value):
            estimates[name] = _derived(name, float(value), nearby[name], spread)
    fitted = forward.simulate(best)[0]
    low, high = (forward.split(edge) for edge in spread.band(fitted, _traces(misfit, spread.points, best)))
    traces = {
        channel.name: Trace(
            channel.scale * channel.measured,
            Band(channel.x, *channel.scale * np.array(band)),
            channel.axis,
            channel.quantity,
        )
        for channel, *band in zip(forward.channels, forward.split(fitted), low, high, strict=True)
    }
    result = Result(
        case=forward.case,
        # What was found comes first, then what was measured or held.
        parameters=dict(sorted(estimates.items(), key=lambda item: item[1].interval is None)),
        scores={name: Score.of(trace.measured, trace.fitted.value) for name, trace in traces.items()},
        warnings=(),
        best={name: float(value) for name, value in best.items()},
        names=tuple(misfit.names),
        covariance=spread.covariance * np.outer(misfit.unit, misfit.unit),
        traces=traces,
        curves=_curves(misfit, best, spread.draws),
        run=plain(_run(solution, method)),
        details=plain(
            forward.details(best) | _lead_in_offsets(forward, best, fitted) | _refinement(solution)
        ),
    )
    result = _with_general_curves(solution, result)
    result = with_totals(solution, checks.judge(solution, result, sampled=samples is not None))
    return checks.with_slips(
        checks.standing_slips(solution),
        replace(result, warnings=(*result.warnings, *forward.diagnostics(best))),
    )


def _traces(misfit: Misfit, points: Array, best: Point) -> Array:
    """At each point. Where the first few show the trace to be linear in the parameters, the rest need no solve."""
    simulate, few = misfit.forward.simulate, _POINTS_EACH * (len(misfit.names) + 1)
    if not misfit.names or len(points) < 2 * few:
        return simulate(misfit.point(points) if misfit.names else best)
    solved = simulate(misfit.point(points[:few]))
    terms = np.column_stack((np.ones(len(points)), (points - points.mean(axis=0)) / misfit.span))
    if len(solved) < few or not np.isfinite(solved).all():
        return simulate(misfit.point(points))
    linear = terms @ np.linalg.pinv(terms[:few]) @ solved
    if np.std(solved - linear[:few]) < _NONLINEAR * np.std(solved - solved.mean(axis=0)):
        return linear
    return np.vstack((solved, simulate(misfit.point(points[few:]))))


def _curves(misfit: Misfit, best: Point, draws: Array) -> dict[str, Band]:
    central, drawn = misfit.forward.curves(best, best), misfit.forward.curves(misfit.point(draws), best)
    return {
        name: Band(curve.x, curve.y[0], *np.quantile(drawn[name].y, TAILS, axis=0))
        for name, curve in central.items()
    }


def _with_general_curves(solution: Solution, result: Result) -> Result:
    """Curves that should not depend on a choice of model are taken from a more general one, if that fits better."""
    if not (solution.thorough and (offer := solution.misfit.forward.generalised(solution.audit.suspects))):
        return result
    general, names = calibrate(offer[0]), offer[1]
    weights = solution.objective.noise.weights
    before, after = (
        sum_of_squares(one.misfit.residuals(one.best)[0] * weights) for one in (solution, general)
    )
    if not after < before - CHI_SQUARE_RISE:
        return result
    curves = _curves(general.misfit, general.misfit.point(general.best), _Linear(general, general.best).draws)
    taken = {name: curves[name] for name in names if name in curves}
    return replace(
        result, curves=result.curves | taken, details=result.details | {"general_curves": list(taken)}
    )


def _centre(solution: Solution, samples: Array) -> Array:
    """The medians, unless a bent or split posterior makes them a point that fits badly."""
    median = np.median(samples, axis=0)
    typical = np.median(solution.objective.chi_square(samples[:: max(1, len(samples) // 100)]))
    weights = solution.objective.noise.weights
    residuals = solution.misfit.residuals(np.array([median, solution.best])) * weights
    follows = residuals[0] @ residuals[0] < 1.02 * residuals[1] @ residuals[1] + len(median)
    return median if follows and solution.objective.chi_square(median[None])[0] <= typical else solution.best


class _Linear:
    """The spread of the normal (Laplace) approximation at the best fit, with covariance C, (p, p).

    A parameter has the Wald interval x ± t·√Cᵢᵢ, with t from Student's distribution, stretched over any other local
    minimum. A quantity g(x) has the delta method's variance, ∇gᵀ C ∇g = Σₖ ((g(x + h uₖ) − g(x)) / h)², where the uₖ
    are the principal axes of C, each one standard error long.

    Attributes:
        intervals: (2, p), the lower ends and the upper.
        points: (p, p), the rows x + h uₖ. `stderr` and `band` take g at these as `values`.
        draws: (draws, p), normal within the bounds, for curves that are far from linear.
    """

    def __init__(self, solution: Solution, at: Array) -> None:
        misfit = solution.misfit
        self.factor = half_width(solution.objective.noise.dof)
        sd = np.sqrt(np.diag(solution.covariance))
        low, high = at - self.factor * sd, at + self.factor * sd
        # Curvature knows nothing of a second minimum that fits as well, so stretch to take that in.
        minima = np.concatenate((solution.local_minima, solution.best[None]))
        low, high = np.minimum(low, minima.min(axis=0)), np.maximum(high, minima.max(axis=0))
        stretch = (high - low) / (2 * self.factor * sd)
        self.covariance = solution.covariance * np.outer(stretch, stretch)
        self.intervals = np.clip([low, high], misfit.low, misfit.high)
        self.points = at + _STEP * principal_axes(self.covariance)
        widened = self.covariance * (self.factor / HALF_WIDTH) ** 2
        self.draws = bounded_normal(at, widened, misfit.low, misfit.high, _DRAWS, seed=0)

    def stderr(self, value: Values, values: Array) -> Array:
        return np.sqrt(np.nansum((values - value) ** 2, axis=0)) / _STEP

    def band(self, value: Values, values: Array) -> Array:
        return value + np.multiply.outer([-self.factor, self.factor], self.stderr(value, values))


class _Sampled:
    """The spread of a posterior's samples (draws, p), with equal-tailed credible intervals.

    It has the attributes of `_Linear`, but `points` are draws, as many as the record's length allows.
    """

    def __init__(self, solution: Solution, at: Array, samples: Array) -> None:
        self.covariance = np.atleast_2d(np.cov(samples.T))
        self.intervals = np.quantile(samples, TAILS, axis=0)
        # The point reported may be the best fit, which can lie on the very edge of the posterior.
        self.intervals = np.array([np.minimum(self.intervals[0], at), np.maximum(self.intervals[1], at)])
        self.draws = samples[np.random.default_rng(0).integers(len(samples), size=_DRAWS)]
        self.points = self.draws[: max(50, min(_DRAWS, 2_000_000 // len(solution.misfit.known)))]

    def stderr(self, value: Values, values: Array) -> Array:
        return np.nanstd(values, axis=0)

    def band(self, value: Values, values: Array) -> Array:
        return np.quantile(values[np.isfinite(values.reshape(len(values), -1)).all(axis=1)], TAILS, axis=0)


class _Drawn(_Sampled):
    """The linear covariance, with bands from draws of it, since a rough trace has no slope."""

    def __init__(self, solution: Solution, at: Array) -> None:
        linear = _Linear(solution, at)
        self.covariance, self.intervals, self.draws = linear.covariance, linear.intervals, linear.draws
        self.points = self.draws[:_ROUGH_DRAWS]


def _derived(name: str, value: float, values: Values, spread: _Linear | _Sampled) -> Estimate:
    if not isinstance(values, np.ndarray) or not values.ndim:
        return Estimate(value, None, None, define(name).si, False)
    low, high = spread.band(value, values).tolist()
    return Estimate(value, float(spread.stderr(value, values)), (low, high), define(name).si, False)


def _lead_in_offsets(forward: Forward, best: Point, fitted: Array) -> dict[str, Any]:
    """These are no parameters, but the fitted traces cannot be made again without them."""
    if not any(channel.zeroed_on for channel in forward.channels):
        return {}
    bare = replace(forward, channels=tuple(replace(channel, zeroed_on=0) for channel in forward.channels))
    shifts = zip(forward.channels, forward.split(fitted - bare.simulate(best)[0]), strict=True)
    return {LEAD_IN_OFFSETS: {channel.name: shift[0] for channel, shift in shifts if channel.zeroed_on}}


def _refinement(solution: Solution) -> dict[str, Any]:
    if solution.steps is None:
        return {}
    quoted = solution.misfit.forward.measurands
    steps = [
        vars(step) | {"point": {name: float(step.point[name]) for name in quoted if name in step.point}}
        for step in solution.steps
    ]
    return {"refinement": steps}


@cache
def versions() -> dict[str, str]:
    packages = ("hammer-calib", "numpy", "scipy", "numba", "lmfit", "emcee")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def _run(solution: Solution, method: str) -> dict[str, Any]:
    forward = solution.misfit.forward
    return {
        "method": method,
        "seed": None,
        "record": forward.provenance,
        "notes": forward.notes,
        "grid": forward.grid,
        "bounds": {parameter.name: (parameter.low, parameter.high) for parameter in solution.misfit.free},
        "versions": versions(),
    }
