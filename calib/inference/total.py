"""The total interval of each quantity, and its budget by source."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.core import HALF_WIDTH, RIG, Definition, Parameter, define, principal_axes
from calib.inference.audit.budget import model_shares, share_of
from calib.inference.calibration import Solution
from calib.problem.secants import secant_jacobian
from calib.result import Estimate, Result
from models.common import Array

NOISE = "noise"
_STEP = 1e-3  # standard errors; short enough to give a slope
_LONGEST_STEP = 1e-2  # of a quantity that must stay positive. A loose τ is far smaller than its error.


def with_totals(solution: Solution, result: Result) -> Result:
    """With every `total_interval`, and the standard uncertainties by source under `details["budget"]`."""
    misfit = solution.misfit
    if not misfit.names:
        return result
    covariance = result.covariance / np.outer(misfit.unit, misfit.unit)
    of_model, slopes = _of_model(solution), _slopes(solution, result, covariance)
    # A prior is one more measurement, so it has its own part of the covariance.
    measured = (parameter for parameter in misfit.free if parameter.sd is not None)
    moves = misfit.prior_matrix @ solution.covariance
    of_rig = {_source(p): np.outer(row, row) for p, row in zip(measured, moves, strict=True)}
    kinds = {parameter.name: parameter.definition for parameter in misfit.free}
    estimates, budget = dict(result.parameters), {}
    for name, slope in slopes.items():
        if (estimate := estimates[name]).interval is None:
            continue
        rig, model = (
            {key: max(slope @ one @ slope, 0.0) for key, one in of.items()} for of in (of_rig, of_model)
        )
        noise = max(slope @ covariance @ slope - sum(rig.values()), 0.0)
        budget[name] = {
            source: float(np.sqrt(share)) for source, share in ({NOISE: noise} | rig | model).items()
        }
        estimates[name] = _widened(
            kinds.get(name) or define(name), estimate, HALF_WIDTH * float(np.sqrt(sum(model.values())))
        )
    quoted = [name for name in misfit.forward.measurands if name in budget]
    details = {"budget": budget, "audit": {"measurands": quoted, "effects": len(solution.audit.scores)}}
    if errors := _curve_errors(solution, result, sum(of_model.values(), 0 * covariance), covariance):
        details["curve_errors"] = errors
    return replace(result, parameters=estimates, details=result.details | details)


def _curve_errors(solution: Solution, result: Result, of_model: Array, covariance: Array) -> dict[str, list]:
    """The model's share in each curve, as a standard deviation at each of its x."""
    if not (of_model.any() and result.curves):
        return {}
    misfit = solution.misfit
    axes, points = _steps(solution, result, covariance)
    # One at a time, since a batch would be taken for draws, and scattered.
    central, *moved = (misfit.forward.curves(misfit.point(point), result.best) for point in points)
    found = {}
    for name, curve in central.items():
        slopes = np.linalg.solve(axes, np.array([curves[name].y[0] for curves in moved]) - curve.y[0])
        sd = np.sqrt(np.maximum((slopes * (of_model @ slopes)).sum(axis=0), 0))
        if np.isfinite(sd).all():
            found[name] = np.interp(result.curves[name].x, curve.x, sd).tolist()
    return found


def _source(parameter: Parameter) -> str:
    measured = parameter.definition.group is RIG
    return f"{parameter.name}, as measured" if measured else f"the prior on {parameter.name}"


def _of_model(solution: Solution) -> dict[str, Array]:
    jacobian = solution.audit.fit.jacobian
    if solution.rough:
        jacobian = secant_jacobian(solution.misfit, solution.best, solution.covariance, jacobian)[0]
    rivals = {name: share_of(shift, solution.objective) for name, shift in solution.alternatives.items()}
    return model_shares(solution.audit, solution.objective, jacobian) | rivals


def _steps(solution: Solution, result: Result, covariance: Array) -> tuple[Array, Array]:
    """A small step along each principal axis; and the best point, followed by where each step leads."""
    best, axes = solution.misfit.vector(result.best), _STEP * principal_axes(covariance)
    positive = np.array([parameter.definition.low > 0 for parameter in solution.misfit.free])
    axes /= np.abs(axes[:, positive] / (_LONGEST_STEP * best[positive])).max(axis=1, initial=1.0)[:, None]
    return axes, best + np.vstack((0 * axes[0], axes))


def _slopes(solution: Solution, result: Result, covariance: Array) -> Mapping[str, Array]:
    """The gradient (p,) of each fitted or derived quantity, in SI for each working unit."""
    misfit = solution.misfit
    axes, points = _steps(solution, result, covariance)
    slopes = dict(zip(misfit.names, np.diag(misfit.unit), strict=True))
    for name, values in misfit.forward.derived(misfit.point(points)).items():
        if (
            isinstance(values, np.ndarray)
            and values.ndim
            and name in result.parameters
            and np.isfinite(values).all()
        ):
            slopes[name] = np.linalg.solve(axes, values[1:] - values[0])
    return slopes


def _widened(kind: Definition, estimate: Estimate, more: float) -> Estimate:
    """Each side is added to in quadrature, within what is physically possible."""
    assert estimate.interval is not None and estimate.value is not None
    (low, high), value = estimate.interval, estimate.value
    below, above = float(np.hypot(value - low, more)), float(np.hypot(high - value, more))
    ends = min(low, max(value - below, kind.low)), max(high, min(value + above, kind.high))
    return replace(estimate, total_interval=ends)
