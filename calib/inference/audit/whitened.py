"""A model's residuals in units of the record's own noise, and what is left of them once its parameters have moved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.core import Point
from calib.forward.base import Forward
from calib.inference.minimisers import levenberg_marquardt
from calib.problem import Misfit
from calib.problem.whitener import Whitener
from models.common import Array

_FAILURE = 1e12
_AT_BOUND = 1e-6  # of the span
_STEPS = 12


@dataclass(frozen=True)
class Fit:
    """A model at the point x, on a coarse grid. `anchor` (n,) is what a fine grid adds to its residuals."""

    misfit: Misfit
    x: Array
    anchor: Array

    @property
    def point(self) -> Point:
        return self.misfit.point(self.x)

    @cached_property
    def residuals(self) -> Array:
        return self.misfit.residuals(self.x)[0] + self.anchor

    @cached_property
    def jacobian(self) -> Array:
        """(p, n)."""
        return self.misfit.jacobian(self.x[None])[0] if len(self.x) else np.empty((0, len(self.anchor)))

    def chi_square(self, whiten: Whitener) -> float:
        return float(np.sum(whiten(self.residuals) ** 2) + np.sum(self.misfit.priors(self.x) ** 2))

    def refitted(self, whiten: Whitener, starts: Array | None = None) -> "Fit":
        """By generalised least squares, from its own point or from these rows."""
        if not len(self.x):
            return self
        whitened, moving = _Whitened(self.misfit.forward, self.anchor, whiten), np.ones(len(self.x), bool)
        best = levenberg_marquardt(whitened, self.x[None] if starts is None else starts, moving, _STEPS)[0]
        return Fit(self.misfit, best, self.anchor)

    def best_of(self, whiten: Whitener, starts: Array, count: int) -> Array:
        return _Whitened(self.misfit.forward, self.anchor, whiten).best_of(starts, count)


class _Whitened(Misfit):
    """Its residuals are whitened, and the priors' terms follow them."""

    def __init__(self, forward: Forward, anchor: Array, whiten: Whitener) -> None:
        super().__init__(forward)
        self._plain, self._anchor, self._whiten, self._failure = Misfit(forward), anchor, whiten, _FAILURE

    def residuals(self, x: Array) -> Array:
        plain = self._plain.residuals(x)
        terms = np.hstack((self._whiten(plain + self._anchor), np.atleast_2d(self.priors(x))))
        terms[self._plain.fails(plain)] = _FAILURE
        return terms


class Projection:
    """Takes out of whitened rows what a fit's parameters could absorb, to first order.

    A row grows by a term for each prior, and by one for each parameter's bounds, which act as a faint prior.

    Attributes:
        left: What is left of the fit's own residuals.
        basis: Orthonormal columns that span what is absorbed.
    """

    def __init__(self, fit: Fit, whiten: Whitener) -> None:
        misfit, self.whiten = fit.misfit, whiten
        room = np.minimum(fit.x - misfit.low, misfit.high - fit.x) > _AT_BOUND * misfit.span
        columns = np.vstack((whiten(fit.jacobian).T, misfit.prior_matrix, np.diag(1 / misfit.span)))
        self.basis, self._root = np.linalg.qr((columns * misfit.span)[:, room])
        self._steps = np.diag(misfit.span)[room]
        own = np.concatenate((whiten(fit.residuals), misfit.priors(fit.x), 0 * fit.x))
        self._own, self.left = own, own - self.basis @ (own @ self.basis)

    def _padded(self, rows: Array) -> Array:
        return np.pad(self.whiten(rows), ((0, 0), (0, len(self.basis) - rows.shape[1])))

    def __call__(self, rows: Array) -> Array:
        padded = self._padded(rows)
        return padded - padded @ self.basis @ self.basis.T

    def steps(self, rows: Array) -> Array:
        """How the parameters would move if each of these rows (k, n) were added to the predictions: (k, p)."""
        absorbed = (self._padded(rows) + self._own) @ self.basis
        return -np.linalg.solve(self._root, absorbed.T).T @ self._steps
