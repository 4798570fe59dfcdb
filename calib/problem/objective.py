"""What is minimised and sampled: the misfit, weighed by its noise, and the priors."""

from dataclasses import dataclass

import numpy as np

from calib.problem.misfit import Misfit, sum_of_squares
from calib.problem.noise import Noise
from models.common import Array


@dataclass(frozen=True)
class Objective:
    """χ²(x) = |W r(x)|² + |A (x − mean)|², with r the residuals, W the whitening and A the priors' matrix.

    `slack` is a constant last residual, which brings the reduced χ² to 1 at the best fit. lmfit scales its
    errors by that, and would otherwise undo the allowance for correlation.
    """

    misfit: Misfit
    noise: Noise
    slack: float = 0.0

    def residual(self, x: Array) -> Array:
        count, priors = len(self.misfit.measured), len(self.misfit.prior_matrix)
        terms = np.empty(count + priors + 1)  # which is quicker than joining them
        self.noise.whiten(self.misfit.residual(x), terms[:count])
        terms[-1] = self.slack
        if priors:
            terms[count:-1] = self.misfit.priors(x)
        return terms

    def jacobian(self, x: Array) -> Array:
        """Of `residual`, as (terms, parameters)."""
        return self.whitened(self.misfit.jacobian(x[None])[0])

    def whitened(self, jacobian: Array) -> Array:
        """That of `residual`, from the misfit's own (parameters, measurements)."""
        of_slack = np.zeros((1, len(jacobian)))
        return np.concatenate((self.noise.whiten(jacobian).T, self.misfit.prior_matrix, of_slack))

    def chi_square(self, batch: Array) -> Array:
        """Of each row; infinite where the model cannot be solved."""
        residuals = self.misfit.residuals(batch)
        total = self.noise.chi_square(residuals) + sum_of_squares(self.misfit.priors(batch))
        return np.where(self.misfit.fails(residuals), np.inf, total)
