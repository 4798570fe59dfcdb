"""A case as a residual for lmfit and a log-probability for emcee."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from calib.case import Case
from calib.case.case import as_case
from calib.case.definitions import define
from calib.forward import forward_for
from calib.forward.base import Forward, Parameter
from calib.problem.chords import chords, covariance_from, widest, without_round_off
from calib.problem.misfit import Misfit
from calib.problem.noise import Noise, channel_weights, estimate_noise
from calib.problem.search import search
from models.common import Array, Values

if TYPE_CHECKING:
    import lmfit

_MOST_REFINEMENTS, _MOST_TURNS = 3, 5


class Problem:
    """Wraps a case for the fitting libraries, in working units of order one.

    Building it makes a first fit, which settles the start, the grid and the noise. After that,
    `residual` and `log_prob` are fixed functions, and both allow for correlated residuals.

    Attributes:
        names: The free parameters, in the order of every vector.
        start: Where to start: the best fit, but for any start that the case gives.
        best: The best fit.
    """

    def __init__(self, case: Case | str | Path | Forward) -> None:
        self.misfit = Misfit(case if isinstance(case, Forward) else forward_for(as_case(case)))
        free = self.misfit.free
        self.names = self.misfit.names
        # For lmfit, which would refuse the users' text in a joint fit's names.
        self._labels = [f"p{index}" if "/" in name else name for index, name in enumerate(self.names)]
        self._prior_index = np.array([i for i, p in enumerate(free) if p.sd is not None], int)
        self._prior_mean = self.misfit.vector({p.name: p.value for p in free})
        self._prior_rows = _prior_rows(free) * self.misfit.unit
        chains = [
            [term[0] for term in ordering if term[0] in self.names] for ordering in self.forward.orderings
        ]
        self._pairs = [
            (self.names.index(a), self.names.index(b)) for chain in chains for a, b in pairwise(chain)
        ]
        self._slack = 0.0
        # The part of each parameter's error, in SI, that the noise of a measured input causes.
        self.input_errors: dict[str, float] = {}
        # The matrices are small, and BLAS's waiting threads would take the cores from the solver.
        with threadpool_limits(1, "blas"):
            self._calibrate()
        given = {p.name: p.start for p in free if p.start is not None}
        start = self.misfit.vector(self.misfit.point(self.best) | given)
        # Some of lmfit's methods freeze when they start on a bound.
        margin = 1e-6 * (self.misfit.high - self.misfit.low)
        self.start = np.clip(start, self.misfit.low + margin, self.misfit.high - margin)

    @property
    def forward(self) -> Forward:
        return self.misfit.forward

    @property
    def parameters(self) -> "lmfit.Parameters":
        """A fresh `lmfit.Parameters` at `start`, with the bounds."""
        return self._lmfit_parameters(self.start)

    def to_si(self, x: "Array | Mapping[str, Any]") -> dict[str, Values]:
        """Every parameter by name, in SI, from `lmfit.Parameters`, a vector, or a row for each sample."""
        return self.misfit.point(self._vector(x))

    def residual(self, parameters: "Array | Mapping[str, Any]") -> Array:
        """Whitened errors, then a term for each prior, then one constant.

        The constant brings the reduced chi-square to 1 at the best fit. lmfit scales its errors by
        that, and would otherwise undo the allowance for correlation.
        """
        x = self._vector(parameters)
        priors = self.priors(x) if self._prior_index.size else ()
        return np.concatenate((self.noise.whiten(self.misfit.errors(x)[0]), priors, (self._slack,)))

    def jacobian(self, parameters: "Array | Mapping[str, Any]") -> Array:
        """Of `residual`, a column for each of `names`, from one batch of solves."""
        return self._jacobian(self.misfit.slopes(self._vector(parameters)[None])[0])

    def log_prob(self, x: Array) -> Array | float:
        """The log-posterior, up to a constant, of one vector or of each row. Priors are flat within bounds."""
        batch = np.atleast_2d(np.asarray(x, float))
        inside = ((batch >= self.misfit.low) & (batch <= self.misfit.high)).all(axis=1)
        for early, late in self._pairs:
            inside &= batch[:, early] <= batch[:, late]
        log_prob = np.full(len(batch), -np.inf)
        if inside.any():
            log_prob[inside] = -0.5 * self.chi_square(batch[inside])
        return log_prob if np.ndim(x) > 1 else float(log_prob[0])

    def chi_square(self, batch: Array) -> Array:
        errors = self.misfit.errors(batch)
        total = self.noise.chi_square(errors) + (self.priors(batch) ** 2).sum(axis=1)
        return np.where(self.misfit.fails(errors), np.inf, total)

    def minimise(self, x: Array, hold: tuple[int, ...] = ()) -> tuple[Array, bool]:
        """Least squares through lmfit from `x`, with the entries `hold` kept, and whether it converged."""
        import lmfit

        parameters = self._lmfit_parameters(x)
        moving = [index for index in range(len(x)) if index not in hold]
        if not moving:
            return x, True
        for index in hold:
            parameters[self._labels[index]].vary = False
        minimizer = lmfit.Minimizer(self.residual, parameters, max_nfev=60 + 10 * len(x))
        # lmfit works out errors of its own, which are not used, and complains where they are singular.
        with np.errstate(invalid="ignore", divide="ignore"):
            outcome = minimizer.least_squares(
                jac=lambda at, **_: self.jacobian(at)[:, moving],
                x_scale="jac",
                ftol=1e-4 / len(self.misfit.measured),
            )
        found = self.misfit.in_order(self._vector(outcome.params))
        before, after = self.chi_square(np.array([x, found]))
        # Creeping along a flat valley runs out of steps, but has arrived for any purpose.
        return (found if after <= before else x), bool(outcome.success or before - after < 1)

    def _lmfit_parameters(self, x: Array) -> "lmfit.Parameters":
        import lmfit

        parameters = lmfit.Parameters()
        for index, label in enumerate(self._labels):
            parameters.add(label, float(x[index]), min=self.misfit.low[index], max=self.misfit.high[index])
        return parameters

    def _vector(self, x: "Array | Mapping[str, Any]") -> Array:
        if isinstance(x, Mapping):
            return np.array([float(x[label]) for label in self._labels])
        return np.asarray(x, float)

    def priors(self, x: Array) -> Array:
        """How many standard deviations each parameter with a prior lies from its mean."""
        return (x - self._prior_mean) @ self._prior_rows.T

    def _jacobian(self, slopes: Array) -> Array:
        return np.concatenate((self.noise.whiten(slopes).T, self._prior_rows, np.zeros((1, len(slopes)))))

    def _calibrate(self) -> None:
        """Find `best`, `noise` and `covariance`, on a grid fine enough not to matter."""
        if self.names:
            forward, minima = search(self.forward)
        else:
            forward, minima = self.forward.on_grid_for(self.misfit.point(np.empty(0))), np.empty((1, 0))
        self.misfit = Misfit(forward)
        self.best: Array = minima[0]
        self._settle()
        for refinements in range(_MOST_REFINEMENTS + 1):
            finer = self.forward.finer()
            # How far each parameter would move on a finer grid, where that is far enough to matter.
            self.grid_shifts = self._shifts(Misfit(finer)) if finer and self.names else {}
            if not (finer and self.grid_shifts and self.forward.grid["chosen"]):
                break
            if refinements == _MOST_REFINEMENTS or not finer.affordable(self.misfit.point(self.best)):
                break
            self.misfit = Misfit(finer)
            self._settle()
        # Other minima that the measurements cannot rule out at 95%.
        self.rivals = minima[self.chi_square(minima) < self.chi_square(self.best[None])[0] + 3.84]

    def _settle(self) -> None:
        """Fit and noise each depend on the other, so take turns."""
        misfit, channels = self.misfit, self.forward.channels
        errors = misfit.errors(self.best)[0]
        weights = channel_weights(channels, errors, len(self.names))
        self.noise, self.converged = Noise(weights, np.empty((0, len(errors))), np.empty(0)), True
        self.covariance = np.empty((0, 0))
        if not self.names:
            return
        # Until their correlation is known the data would seem too sure, and pull the priors' parameters.
        self.best, self.converged = self.minimise(self.best, hold=tuple(self._prior_index))
        # Where the model misses the record, what looks like drift is signal, and must keep its weight.
        damped = not self.misfit.poor_channels(self.best)
        span, errors = misfit.high - misfit.low, misfit.errors(self.best)[0]
        for turn in range(_MOST_TURNS):
            weights = channel_weights(channels, errors, len(self.names))
            tangents = without_round_off(misfit.slopes(self.best[None])[0], weights)
            slopes, ends = (
                chords(misfit, self.best, self.covariance, tangents) if turn else (tangents, self.best[None])
            )
            inputs = self.forward.input_errors(misfit.point(self.best))
            inputs = None if inputs is None else np.nan_to_num(inputs[:, misfit.known])
            self.noise = estimate_noise(channels, errors, slopes, weights, damped, inputs)
            self._sensitivity, before = self._jacobian(slopes), np.diag(self.covariance)
            self.covariance = widest(*(covariance_from(self._jacobian(s), span) for s in (tangents, slopes)))
            # A chord's end that lies lower shows the fit to have stopped in a dimple.
            starts = np.array([self.best, *misfit.in_order(ends)])
            squares = self.chi_square(starts)
            self.best, self.converged = self.minimise(starts[np.argmin(squares)])
            errors = misfit.errors(self.best)[0]
            gain = squares[0] - self.chi_square(self.best[None])[0]
            if turn and gain < 0.5 and np.allclose(np.diag(self.covariance), before, rtol=0.2, atol=0):
                break
        if inputs is not None:
            moves = self.noise.whiten(inputs) @ self._sensitivity[: len(errors)] @ self.covariance
            self.input_errors = dict(
                zip(self.names, np.sqrt(np.mean(moves**2, axis=0)) * misfit.unit, strict=True)
            )
        spare = len(self._sensitivity) - len(span) - self.chi_square(self.best[None])[0]
        self._slack = math.sqrt(max(spare, 0.0))

    def _shifts(self, finer: Misfit) -> dict[str, float]:
        change = self.noise.whiten(finer.errors(self.best)[0] - self.misfit.errors(self.best)[0])
        shifts = -self.covariance @ (self._sensitivity[: len(change)].T @ change)
        shifts = np.clip(self.best + shifts, self.misfit.low, self.misfit.high) - self.best
        found = {}
        for index, name in enumerate(self.names):
            # With no noise any shift would pass the standard error, so it must also be a visible one.
            span = self.misfit.high[index] - self.misfit.low[index]
            size = abs(self.best[index]) if define(name).yardstick is None else span / 10
            if abs(shifts[index]) > max(0.3 * math.sqrt(self.covariance[index, index]), 3e-4 * size):
                found[name] = float(shifts[index] * self.misfit.unit[index])
        return found


def _prior_rows(free: list[Parameter]) -> Array:
    """A row for each prior, which turns departures from the means, in SI, into a standard normal."""
    sds, rows = {parameter.name: parameter.sd or 0.0 for parameter in free}, []
    for parameter in free:
        if parameter.sd is not None:
            follows = {name: slope for name, slope in parameter.follows.items() if name in sds}
            own = parameter.sd**2 - sum((slope * sds[name]) ** 2 for name, slope in follows.items())
            rows.append(
                [((name == parameter.name) - follows.get(name, 0.0)) / math.sqrt(own) for name in sds]
            )
    return np.reshape(rows, (len(rows), len(free)))
