"""Ranking models of one set of measurements, with correlated residuals."""

from collections.abc import Sequence

import numpy as np

from calib.inference.problem import Problem
from calib.problem import estimate_noise


def information_criteria(problems: Sequence[Problem]) -> list[float]:
    """The composite-likelihood BIC of each model (Gao and Song 2010). The lowest is best.

        BIC = |w∘r|² / v̄ + χ² of the priors + log(n) · Σᵢ vᵢ / v̄

    r and w are the n residuals and their weights. The vᵢ are the variances of the noise along the p directions that
    the model can move in, so Σ vᵢ is the effective number of parameters, tr(H⁻¹V), less the priors' share.
    v̄ is their mean over all models. All are judged with the noise that the closest fit leaves.
    With white noise vᵢ = 1, and this is the usual BIC.
    """
    residuals = [problem.misfit.residuals(problem.best)[0] for problem in problems]
    closest, weightings = 0, [problem.solution.objective.noise.weights for problem in problems]
    for _ in range(2):
        closest = int(np.argmin([np.sum((missed * weightings[closest]) ** 2) for missed in residuals]))
    weights, left = weightings[closest], residuals[closest]
    absorbed = [
        estimate_noise(p.forward.channels, left, p.misfit.jacobian(p.best[None])[0], weights, damped=False)
        for p in problems
    ]
    # In units of the noise that one parameter absorbs, so that differences read as those of BIC.
    unit = max(float(np.mean(np.concatenate([noise.variances for noise in absorbed]))), 1.0)
    criteria = []
    for problem, missed, noise in zip(problems, residuals, absorbed, strict=True):
        # A parameter that ended with no effect was still free to have one.
        charge = noise.variances.sum() / unit + len(problem.names) - len(noise.variances)
        # One that its prior holds is free only in part, as each element of a smooth spectrum is.
        priors = problem.misfit.prior_matrix
        charge -= np.trace(priors @ problem.covariance @ priors.T)
        misfit = np.sum((missed * weights) ** 2) / unit + np.sum(problem.misfit.priors(problem.best) ** 2)
        criteria.append(float(misfit + np.log(len(missed)) * charge))
    return criteria
