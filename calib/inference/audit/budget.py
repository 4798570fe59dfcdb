"""What each effect, and any misfit that is left, adds to the uncertainty (JCGM 100:2008, the GUM).

An effect with the signature u and the amount θ moves the fit by g·θ, where g = −C JᵀWᵀW u is the estimator's response.
Its share of the covariance is g gᵀ E[θ²], over what the record and the prior leave of θ. One that the record shows
counts with the shift that its own fit gave. All the shares are taken as independent.
"""

from collections.abc import Callable, Mapping

import numpy as np

from calib.core import HALF_WIDTH, Point
from calib.inference.audit.examination import Audit
from calib.inference.audit.whitened import Projection
from calib.problem import Objective
from calib.problem.secants import covariance_from
from models.common import Array

UNEXPLAINED = "the misfit that is not explained"


def model_shares(audit: Audit, objective: Objective, jacobian: Array) -> dict[str, Array]:
    """By source, covariances (p, p) in working units. `jacobian` (p, n) is that of the objective's misfit."""
    misfit, noise = objective.misfit, objective.noise
    whitened = objective.whitened(jacobian)
    gains = whitened[: jacobian.shape[1]] @ covariance_from(whitened, misfit.span)
    shares = {}
    beside = _beside_best(audit)
    for one in audit.scores:
        signatures = np.array([probe.signature for probe in one.effect.probes])
        fitted = audit.best is not None and one.effect is audit.best.effect
        moves = noise.whiten(signatures if fitted else beside(signatures)) @ gains
        shares[one.effect.name] = moves.T * (one.weights * (one.variances if fitted else one.squares)) @ moves
    for trial in (audit.best, *audit.rivals) if audit.best else ():
        name, shift = trial.effect.name, share_of(shifts(audit.fit.point, trial.fit.point), objective)
        shares[name] = shares.get(name, 0.0) + shift
    if audit.unexplained is not None:
        # One as large as that which shows may hide in the parameters. The most that it could do ends the interval.
        # W is symmetric in the weighted residuals, so this is the response to those.
        response = noise.whiten(gains.T / noise.weights)
        size = np.sum((audit.unexplained * noise.weights) ** 2) / HALF_WIDTH**2
        shares[UNEXPLAINED] = size * response @ response.T
    return shares


def _beside_best(audit: Audit) -> Callable[[Array], Array]:
    """Takes out of signatures what the best effect would make up for, since their scores have it in the model."""
    own = [one.signature for one in audit.scores if audit.best and one.effect is audit.best.effect]
    if not (own and audit.whiten):
        return lambda signatures: signatures
    project = Projection(audit.fit, audit.whiten)
    left = project(own[0][None])[0]
    return lambda signatures: signatures - np.outer(project(signatures) @ left / (left @ left + 1), own[0])


def shifts(before: Point, after: Point) -> dict[str, float]:
    return {name: float(after[name] - before[name]) for name in before.keys() & after.keys()}


def share_of(shift: Mapping[str, float], objective: Objective) -> Array:
    """The covariance that stands for a shift, in SI, which is known but not applied."""
    misfit = objective.misfit
    vector = np.array([shift.get(name, 0.0) for name in misfit.names]) / misfit.unit
    return np.outer(vector, vector)
