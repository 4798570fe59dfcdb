"""Local least squares: from many starts at once for the search, and through lmfit to finish."""

from typing import TYPE_CHECKING

import numpy as np

from calib.problem import Misfit, Objective, Space, sum_of_squares
from models.common import Array, Mask

if TYPE_CHECKING:
    import lmfit

# The damping starts at the first. Each step tries it times each of the second at once, since solves in a
# batch are cheap. It then falls by the third or, after no gain, leaps by the fourth; a start ends there.
_FIRST_DAMPING, _TRIES, _RELIEF, _MOST_DAMPING = 1e-2, np.array([0.03, 1.0, 30.0]), 3, 1e3
_LEAST_DAMPING = 1e-10  # keeps the normal equations regular
# So many times the cost, added to the curvature, keeps a parameter that hardly matters from leaping across its range.
_CAUTION = 30
_LEAST_GAIN = 0.02  # in χ², for which another step is worth taking
_SAME_MINIMUM = 1e-3  # of the cost, by which the traces of one minimum may differ
# lmfit stops at such a gain in χ², or after a budget of residuals: so many, and so many for each parameter.
_FINAL_GAIN, _BUDGET = 1e-4, (60, 10)


def levenberg_marquardt(misfit: Misfit, x: Array, moving: Mask, steps: int) -> Array:
    """From every row of `x` in step, so that all their solves form one batch. Returns the distinct minima, best first.

    Each step solves (JJᵀ + λ diag(JJᵀ + c·cost)) δ = −J r for the `moving` parameters, scaled by their spans,
    and leaves out those that press against a bound.
    """
    x, residuals, span = x.copy(), misfit.residuals(x), misfit.span
    cost, damping = sum_of_squares(residuals), np.full(len(x), _FIRST_DAMPING)
    going = np.flatnonzero(~misfit.fails(residuals))
    for _ in range(steps):
        if not going.size:
            break
        at = x[going]
        jacobian = misfit.jacobian(at, residuals[going])
        gradient = (jacobian @ residuals[going, :, None])[..., 0] * span
        free = moving & ~(((at <= misfit.low) & (gradient > 0)) | ((at >= misfit.high) & (gradient < 0)))
        curvature = jacobian @ jacobian.transpose(0, 2, 1) * (span * free)[:, None] * (span * free)[..., None]
        scale = np.einsum("sii->si", curvature) + _CAUTION * cost[going, None] + 1e-300
        diagonals = np.einsum("s,t,si,ij->stij", damping[going], _TRIES, scale, np.eye(len(span)))
        damped = curvature[:, None] + diagonals
        moves = np.linalg.solve(damped, (gradient * free)[:, None, :, None])[..., 0] * span
        trials = misfit.in_order(at[:, None] - moves)
        missed = misfit.residuals(trials.reshape(-1, len(span))).reshape(len(going), len(_TRIES), -1)
        costs = sum_of_squares(missed)
        pick = np.arange(len(going)), costs.argmin(axis=1)
        gain = 1 - costs[pick] / np.maximum(cost[going], 1e-300)
        better = gain > 0
        for state, tried in ((x, trials), (residuals, missed), (cost, costs)):
            state[going[better]] = tried[pick][better]
        factors = np.where(better, _TRIES[pick[1]] / _RELIEF, _MOST_DAMPING)
        damping[going] = np.maximum(damping[going] * factors, _LEAST_DAMPING)
        promising = np.where(better, gain * residuals.shape[1] > _LEAST_GAIN, damping[going] < _MOST_DAMPING)
        going = going[promising]
    kept: list[int] = []
    for row in np.argsort(cost, kind="stable"):
        if (sum_of_squares(residuals[kept] - residuals[row]) > _SAME_MINIMUM * cost[kept]).all():
            kept.append(row)
    return x[kept]


def minimise(objective: Objective, x: Array, moving: Mask | None = None) -> tuple[Array, bool]:
    """Trust-region least squares through lmfit from `x`, and whether it converged."""
    import lmfit

    misfit, moving = objective.misfit, np.ones(len(x), bool) if moving is None else moving
    if not moving.any():
        return x, True
    parameters = lmfit_parameters(misfit, x)
    for parameter, moves in zip(parameters.values(), moving, strict=True):
        parameter.vary = bool(moves)

    def vector(found: lmfit.Parameters) -> Array:
        return np.array([parameter.value for parameter in found.values()])

    budget = _BUDGET[0] + _BUDGET[1] * len(x)
    minimizer = lmfit.Minimizer(lambda at: objective.residual(vector(at)), parameters, max_nfev=budget)
    # lmfit works out errors of its own, which are not used, and complains where they are singular.
    with np.errstate(invalid="ignore", divide="ignore"):
        outcome = minimizer.least_squares(
            jac=lambda at, **_: objective.jacobian(vector(at))[:, moving],
            x_scale="jac",
            ftol=_FINAL_GAIN / len(misfit.measured),
        )
    found = misfit.in_order(vector(outcome.params))
    before, after = objective.chi_square(np.array([x, found]))
    # Creeping along a flat valley runs out of steps, but has arrived for any purpose.
    return (found if after <= before else x), bool(outcome.success or before - after < 1)


def lmfit_labels(space: Space) -> list[str]:
    """lmfit takes plain identifiers alone: "test.a" becomes "test_a", and any other text a number."""
    labels = [name.replace(".", "_") for name in space.names]
    usable = (label.isascii() and label.isidentifier() and labels.count(label) == 1 for label in labels)
    return [
        label if plain else f"p{index}"
        for index, (label, plain) in enumerate(zip(labels, usable, strict=True))
    ]


def lmfit_parameters(space: Space, x: Array) -> "lmfit.Parameters":
    import lmfit

    parameters = lmfit.Parameters()
    for index, label in enumerate(lmfit_labels(space)):
        parameters.add(label, float(x[index]), min=space.low[index], max=space.high[index])
    return parameters
