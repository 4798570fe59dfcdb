"""From a `Solution`, and perhaps samples of it, to a `Result`."""

import platform
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from calib.core.covariance import bounded_normal, principal_axes
from calib.core.definitions import define
from calib.core.errors import FitError
from calib.core.intervals import HALF_WIDTH, TAILS, half_width
from calib.inference import checks
from calib.inference.calibration import Solution
from calib.result.parts import Band, Estimate, Score, Trace
from calib.result.result import Result
from calib.result.stored import plain
from models.common import Array, Values

_DRAWS = 2000


def summarise(
    solution: Solution, method: str, samples: Array | None = None, at: Array | None = None
) -> Result:
    """`samples` are rows of the posterior, and `at` a point to report in place of the best fit."""
    misfit, forward = solution.misfit, solution.misfit.forward
    if at is None:
        at = solution.best if samples is None else _centre(solution, samples)
    if misfit.fails(misfit.residuals(at))[0]:
        raise FitError(f"{forward.case.name}: the model cannot be solved. Check the values and their units.")
    best = misfit.point(at)
    spread = _Linear(solution, at) if samples is None else _Sampled(solution, at, samples)
    estimates = {
        p.name: Estimate(plain(p.value), None, None, p.definition.si, False) for p in forward.parameters
    }
    for index, name in enumerate(solution.misfit.names):
        ends = spread.intervals[:, index] * misfit.unit[index] + misfit.origin[index]
        stderr = float(np.sqrt(spread.covariance[index, index]) * misfit.unit[index])
        estimates[name] = Estimate(
            float(best[name]), stderr, (float(ends[0]), float(ends[1])), estimates[name].unit, True
        )

    around = misfit.point(spread.points) if solution.misfit.names else best
    for (name, value), values in zip(
        forward.derived(best).items(), forward.derived(around).values(), strict=True
    ):
        if np.isfinite(value):
            estimates[name] = _derived(name, float(value), values, spread)
    fitted = forward.predict(best)[0]
    low, high = (forward.split(edge) for edge in spread.band(fitted, forward.predict(around)))
    traces = {
        channel.name: Trace(channel.measured, Band(channel.x, *band), channel.axis, channel.quantity)
        for channel, *band in zip(forward.channels, forward.split(fitted), low, high, strict=True)
    }
    central, drawn = forward.curves(best, best), forward.curves(misfit.point(spread.draws), best)
    curves = {
        name: Band(curve.x, curve.y[0], *np.quantile(drawn[name].y, TAILS, axis=0))
        for name, curve in central.items()
    }
    result = Result(
        case=forward.case,
        # What was found comes first, then what was measured or held.
        parameters=dict(sorted(estimates.items(), key=lambda item: item[1].interval is None)),
        scores={name: Score.of(trace.measured, trace.fitted.value) for name, trace in traces.items()},
        warnings=(),
        best={name: float(value) for name, value in best.items()},
        names=tuple(solution.misfit.names),
        covariance=spread.covariance * np.outer(misfit.unit, misfit.unit),
        traces=traces,
        curves=curves,
        run=_run(solution, method),
        details=plain(forward.details(best)),
    )
    result = checks.judge(solution, result, sampled=samples is not None)
    return replace(result, warnings=(*result.warnings, *forward.diagnostics(best)))


def _centre(solution: Solution, samples: Array) -> Array:
    """The medians, unless a bent or split posterior makes them a point that fits badly."""
    median = np.median(samples, axis=0)
    typical = np.median(solution.objective.chi_square(samples[:: max(1, len(samples) // 100)]))
    residuals = (
        solution.misfit.residuals(np.array([median, solution.best])) * solution.objective.noise.weights
    )
    follows = residuals[0] @ residuals[0] < 1.02 * residuals[1] @ residuals[1] + len(median)
    return median if follows and solution.objective.chi_square(median[None])[0] <= typical else solution.best


class _Linear:
    """The spread that the curvature at the best fit gives."""

    def __init__(self, solution: Solution, at: Array) -> None:
        misfit = solution.misfit
        self.factor = half_width(solution.objective.noise.dof)
        sd = np.sqrt(np.diag(solution.covariance))
        low, high = at - self.factor * sd, at + self.factor * sd
        # Curvature knows nothing of a second minimum that fits as well, so stretch to take that in.
        rivals = np.concatenate((solution.local_minima, solution.best[None]))
        low, high = np.minimum(low, rivals.min(axis=0)), np.maximum(high, rivals.max(axis=0))
        stretch = (high - low) / (2 * self.factor * sd)
        self.covariance = solution.covariance * np.outer(stretch, stretch)
        self.intervals = np.clip([low, high], misfit.low, misfit.high)
        # Short steps along the principal axes give any quantity's slope, and so its error.
        self.step = 1e-3
        self.points = at + self.step * principal_axes(self.covariance)
        widened = self.covariance * (self.factor / HALF_WIDTH) ** 2
        self.draws = bounded_normal(at, widened, misfit.low, misfit.high, _DRAWS, seed=0)

    def stderr(self, value: Values, values: Array) -> Array:
        return np.sqrt(np.nansum((values - value) ** 2, axis=0)) / self.step

    def band(self, value: Values, values: Array) -> Array:
        return value + np.multiply.outer([-self.factor, self.factor], self.stderr(value, values))


class _Sampled:
    """The spread of a posterior's samples."""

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


def _derived(name: str, value: float, values: Values, spread: _Linear | _Sampled) -> Estimate:
    if not isinstance(values, np.ndarray) or not values.ndim:
        return Estimate(value, None, None, define(name).si, False)
    low, high = spread.band(value, values)
    return Estimate(
        value, float(spread.stderr(value, values)), (float(low), float(high)), define(name).si, False
    )


@cache
def versions() -> dict[str, str]:
    packages = ("hammer-calib", "numpy", "scipy", "numba", "lmfit", "emcee")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}


def _run(solution: Solution, method: str) -> dict[str, Any]:
    forward = solution.misfit.forward
    return plain(
        {
            "method": method,
            "seed": None,
            "record": forward.provenance,
            "notes": forward.notes,
            "grid": forward.grid,
            "bounds": {parameter.name: (parameter.low, parameter.high) for parameter in solution.misfit.free},
            "versions": versions(),
        }
    )
