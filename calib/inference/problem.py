"""A case as a residual for lmfit and a log-probability for emcee."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.case import Case, as_case
from calib.forward.base import Forward
from calib.forward.choice import forward_for
from calib.inference import refinement
from calib.inference.calibration import Solution, calibrate
from calib.inference.minimisers import lmfit_labels, lmfit_parameters
from models.common import Array, Values

if TYPE_CHECKING:
    import lmfit

_OFF_THE_BOUND = 1e-6  # of the span; some of lmfit's methods freeze when they start on a bound


class Problem:
    """Wraps a case for the fitting libraries, in working units of order one.

    Building it makes a first fit, which settles the start, the grid and the noise. After that,
    `residual` and `log_prob` are fixed functions, and both allow for correlated residuals.

    Args:
        case: A case with a record or measurements, or the path of its file.
        refine: Add the effects that the record shows, and take the simplest valve law that will do.

    Attributes:
        names: The free parameters, in the order of every vector.
        start: Where to start: the best fit, but for any start that the case gives.
        best: The best fit.
        covariance: That of the best fit.

    Raises:
        InputError: The case or its record cannot be used.
        FitError: The model cannot be solved anywhere within the bounds.
    """

    def __init__(self, case: Case | str | Path | Forward | Solution, *, refine: bool = False) -> None:
        if not isinstance(case, Solution):
            case = calibrate(case if isinstance(case, Forward) else forward_for(as_case(case)))
        if refine and case.steps is None:
            case = refinement.refine(case)
        self.solution, self.best, self.covariance, self.misfit = case, case.best, case.covariance, case.misfit
        misfit = self.misfit
        self.forward, self.names, self._labels = misfit.forward, misfit.names, lmfit_labels(misfit)
        start = np.where([p.start is None for p in misfit.free], self.best, misfit.nominal)
        margin = _OFF_THE_BOUND * misfit.span
        self.start = np.clip(start, misfit.low + margin, misfit.high - margin)

    @property
    def parameters(self) -> "lmfit.Parameters":
        """A fresh `lmfit.Parameters` at `start`, with the bounds."""
        return lmfit_parameters(self.misfit, self.start)

    def to_si(self, x: Array | Mapping[str, Any]) -> dict[str, Values]:
        """Every parameter by name, in SI, from `lmfit.Parameters`, a vector, or a row for each sample."""
        return self.misfit.point(self._vector(x))

    def residual(self, parameters: Array | Mapping[str, Any]) -> Array:
        """Whitened residuals, a term for each prior, and one constant that keeps lmfit's errors right."""
        return self.solution.objective.residual(self._vector(parameters))

    def jacobian(self, parameters: Array | Mapping[str, Any]) -> Array:
        """The derivatives of `residual`, with a column for each of `names`."""
        return self.solution.objective.jacobian(self._vector(parameters))

    def log_prob(self, x: Array) -> Array | float:
        """The log-posterior, up to a constant, of one vector or of each row. Priors are flat within bounds."""
        batch = np.atleast_2d(np.asarray(x, float))
        inside, log_prob = self.misfit.allows(batch), np.full(len(batch), -np.inf)
        if inside.any():
            log_prob[inside] = -0.5 * self.solution.objective.chi_square(batch[inside])
        return log_prob if np.ndim(x) > 1 else float(log_prob[0])

    def _vector(self, x: Array | Mapping[str, Any]) -> Array:
        if isinstance(x, Mapping):
            return np.array([float(x[label]) for label in self._labels])
        return np.asarray(x, float)


def as_problem(case: Case | str | Path | Problem, refine: bool = False) -> Problem:
    if isinstance(case, Problem):
        return Problem(case.solution, refine=True) if refine else case
    return Problem(case, refine=refine)
