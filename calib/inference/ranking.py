"""Ranking models of one set of measurements, with correlated residuals."""

from collections.abc import Sequence

import numpy as np

from calib.inference.problem import Problem
from calib.problem.noise import estimate_noise


def information_criteria(problems: Sequence[Problem]) -> list[float]:
    """The composite-likelihood BIC of each (Gao and Song 2010); the lowest is best.

    All are judged with the noise that the closest fit leaves. A parameter is charged for the noise that
    it can absorb, which correlation makes many times that of one sample. With white noise this is BIC.
    """
    residuals = [problem.misfit.residuals(problem.best)[0] for problem in problems]
    weights = problems[0].solution.objective.noise.weights
    for _ in range(2):
        closest = int(np.argmin([np.sum((missed * weights) ** 2) for missed in residuals]))
        weights = problems[closest].solution.objective.noise.weights
    jacobians = [problem.misfit.jacobian(problem.best[None])[0] for problem in problems]
    absorbed = [
        estimate_noise(
            problem.forward.channels, residuals[closest], jacobian, weights, damped=False
        ).variances
        for problem, jacobian in zip(problems, jacobians, strict=True)
    ]
    # In units of the noise that one parameter absorbs, so that differences read as those of BIC.
    unit = max(float(np.mean(np.concatenate(absorbed))), 1.0)
    criteria = []
    for problem, missed, jacobian, variances in zip(problems, residuals, jacobians, absorbed, strict=True):
        # A parameter that ended with no effect was still free to have one.
        charge = variances.sum() / unit + len(jacobian) - len(variances)
        misfit = np.sum((missed * weights) ** 2) / unit + np.sum(problem.misfit.priors(problem.best) ** 2)
        criteria.append(float(misfit + np.log(len(missed)) * charge))
    return criteria
