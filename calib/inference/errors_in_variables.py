"""Fitting a model that a noisy signal drives. The forward model reconciles that signal with its channels."""

import numpy as np

from calib.inference.minimisers import levenberg_marquardt
from calib.inference.multistart import restarts, searched
from calib.problem.misfit import Misfit
from calib.problem.objective import Objective
from calib.problem.secants import secant_jacobian
from models.common import Array

# The fit and the input have settled when a turn gains less than this in χ².
_SETTLED_GAIN, _MOST_TURNS = 0.5, 8
# Least squares takes so many steps in a turn, and goes on from so many of the search's restarts.
_STEPS, _RESTARTS = 8, 4
# The power of the input's noise may have been misjudged by this factor.
_DOUBT = 2.0


def reconciled(misfit: Misfit, x: Array, noisier: float = 1.0) -> Misfit:
    """The misfit about `x`; the very same one if no measured signal drives the model."""
    forward = misfit.forward.reconciled(misfit.point(x), noisier)
    return misfit if forward is misfit.forward else Misfit(forward)


def settle_input(misfit: Misfit, minima: Array) -> tuple[Misfit, Array]:
    """From the misfit and minima of a search that took the input as exact, to those that allow for its noise."""
    if not misfit.names or (first := reconciled(misfit, minima[0])) is misfit:
        return misfit, minima
    if first.forward.settled:
        return first, minima
    misfit, best = _take_turns(first, minima[0])
    if misfit is first:
        return misfit, minima
    # The noise has moved the fit, so it may also have led the search to the wrong minimum.
    others = np.concatenate([minima, *restarts(misfit, best, np.random.default_rng(0))])
    starts = np.vstack((best, misfit.best_of(others, _RESTARTS)))
    minima = levenberg_marquardt(misfit, starts, searched(misfit), _STEPS)
    if _gain(misfit, best, minima[0]) > _SETTLED_GAIN:
        misfit, minima[0] = _take_turns(reconciled(misfit, minima[0]), minima[0])
    return misfit, minima


def _take_turns(misfit: Misfit, x: Array) -> tuple[Misfit, Array]:
    """The Gauss-Helmert iteration: fit, reconcile the input with that fit, and so on."""
    for _ in range(_MOST_TURNS):
        before, x = x, levenberg_marquardt(misfit, x[None], searched(misfit), _STEPS)[0]
        if _gain(misfit, before, x) < _SETTLED_GAIN:
            break
        misfit = reconciled(misfit, x)
    return misfit, x


def _gain(misfit: Misfit, before: Array, after: Array) -> float:
    """In χ², as if the residuals were independent."""
    old, new = misfit.cost(np.array([before, after]))
    return float(len(misfit.measured) * (old - new) / max(new, 1e-300))


def input_shifts(objective: Objective, best: Array, covariance: Array, slopes: Array) -> dict[str, float]:
    """How far each parameter would move, in SI, if the input were noisier than it seems: one Gauss-Newton step."""
    misfit, whiten = objective.misfit, objective.noise.whiten
    if (noisier := reconciled(misfit, best, _DOUBT)) is misfit:
        return {}
    now, then = (
        whiten(secant_jacobian(one, best, covariance, slopes)[0]) @ whiten(one.residuals(best)[0])
        for one in (misfit, noisier)
    )
    moved = np.clip(best - covariance @ (then - now), misfit.low, misfit.high)
    return dict(zip(misfit.names, ((moved - best) * misfit.unit).tolist(), strict=True))
