"""Time-temperature superposition of complex compliances that were each found at a few frequencies:

    J*(ω, T) = J₀ + b (T − T₀) + Σₖ Jₖ / (1 + iω aT τₖ),    ln aT = (E/R)(1/T − 1/T₀).

The τₖ lie on a fine lattice, and the Jₖ have a smooth normal prior. For given shifts the model is then linear, so
J₀, b and the Jₖ integrate out exactly, which leaves the posterior of E. The drift b is there because a wall that
merely softens with temperature would otherwise pass for one that creeps faster. So would one whose Jₖ grow at
fixed τₖ, which is therefore tried as a rival.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, product
from typing import NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.linalg import block_diag, solve_triangular
from scipy.special import chdtrc

from calib.case.master_curve import MasterCurve
from calib.core import HALF_WIDTH, TAILS
from models.common import Array, Indices

_PER_DECADE, _BEYOND = 3, 4  # elements, and decades of them to either side of the frequencies
_SMOOTH_OVER = 1.5  # decades, in which the prior's correlation falls to 1/e
# The priors that are averaged by their evidence. The sd of an element over the mean that the loss implies: for an
# even spectrum, and for ever narrower ones. The sd of b over J′, in 1/K: what a glassy modulus does, and far more.
_ROUGHNESS, _DRIFTS = (1, 3, 10), (0.002, 0.01)
# Superposition assumes the first. With an even spectrum a shift and a drift look alike, and these odds decide.
_DRIFT_ODDS = (0.95, 0.05)
_WIDEST_SHIFT, _ENERGIES = (
    (-2.0, 7.0),
    91,
)  # ln aT between the coldest and the warmest run, and the points in that
_HOPELESS = 12  # the fall in log evidence beyond which the finer grid need not reach
_REJECTED = 1e-3
# The rival's ln J rises by one of these from the coldest run to the warmest. It must be so many times as likely.
_GROWTHS, _DECISIVE = np.linspace(0, 1.5, 31), 100
_GAUSS_NEWTON_STEPS, _CURVE_POINTS = 6, 40


class NoShiftsError(Exception):
    """The runs cannot fix the shifts. The message says why, and what would."""


class Points(NamedTuple):
    """n compliances J′ − iJ″, each at a frequency and at one of the rising `temperatures`.

    `covariance` (2n, 2n) is that of all the J′ followed by all the J″.
    """

    temperatures: Array
    groups: Indices
    frequencies: Array
    compliances: np.ndarray
    covariance: Array


def master_curve(points: Points) -> MasterCurve:
    """Raises `NoShiftsError` where the points cannot give one."""
    ranges = [np.log(points.frequencies[points.groups == group]) for group in range(len(points.temperatures))]
    if all(np.ptp(logs) < np.log(2) for logs in ranges):
        raise NoShiftsError(
            "Each resolves one resonance only, so there are no curves to lay together. Record a faster closure."
        )
    model = _Model(points)
    energy, prior = model.activation_energy()
    if energy[1] <= 0:
        raise NoShiftsError(
            "They show no clear speeding up of the creep with temperature. Widen the range of temperatures, or fit "
            'them with creep = "spectrum".'
        )
    shifts = energy[0] * model.arrhenius
    moved = [logs + shift for logs, shift in zip(ranges, shifts, strict=True)]
    if any(warm.max() < cold.min() for cold, warm in zip(moved, moved[1:], strict=False)):  # noqa: RUF007
        raise NoShiftsError(
            "Once shifted, neighbouring temperatures share no frequency. Add runs between them."
        )
    return model.curve(energy, prior)


@dataclass(frozen=True)
class _Model:
    """Compliances are in units of the least J′. The linear unknowns are J₀, b and the Jₖ."""

    points: Points

    @cached_property
    def unit(self) -> float:
        return float(self.points.compliances.real.min())

    @cached_property
    def measured(self) -> Array:
        return _stacked(self.points.compliances) / self.unit

    @cached_property
    def reference(self) -> int:
        return len(self.points.temperatures) // 2

    @cached_property
    def arrhenius(self) -> Array:
        """ln aT at each temperature, for a unit E."""
        inverse = 1 / self.points.temperatures
        return (inverse - inverse[self.reference]) / gas_constant

    @cached_property
    def decades(self) -> Array:
        """log₁₀ τₖ."""
        own = -np.log10(2 * np.pi * self.points.frequencies)
        return np.arange(own.min() - _BEYOND, own.max() + _BEYOND, 1 / _PER_DECADE)

    def prior(self, roughness: float, drift: float) -> tuple[Array, Array]:
        # An even spectrum has J″ = (π/2) dJ/d ln τ.
        level = 2 / np.pi * np.abs(self.points.compliances.imag).mean() / self.unit * np.log(10) / _PER_DECADE
        likeness = np.exp(-np.abs(np.subtract.outer(self.decades, self.decades)) / _SMOOTH_OVER)
        mean = np.array([1, 0, *np.full(len(self.decades), level)])
        return mean, block_diag(100, drift**2, (roughness * level) ** 2 * likeness)

    def _elements(self, frequencies: Array) -> np.ndarray:
        return 1 / (1 + np.outer(2j * np.pi * frequencies, 10**self.decades))

    def design(self, shifts: Array) -> Array:
        temperatures, groups, frequencies, *_ = self.points
        warmer = (temperatures - temperatures[self.reference])[groups]
        return _stacked(
            np.column_stack((1 + 0 * warmer, warmer, self._elements(frequencies * np.exp(shifts[groups]))))
        )

    def evidence(self, energy: float, priors: list[tuple[Array, Array]], growth: float = 0.0) -> Array:
        """Under each prior, the log marginal likelihood with the prior's odds, and the points' χ²: (priors, 2)."""
        design, found = self.design(energy * self.arrhenius), []
        kelvins = self.points.temperatures
        warmer = (kelvins - kelvins[self.reference])[self.points.groups] / np.ptp(kelvins)
        design[:, 2:] *= np.tile(np.exp(growth * warmer), 2)[:, None]
        for (mean, covariance), odds in zip(priors, cycle(_DRIFT_ODDS)):
            root = np.linalg.cholesky(design @ covariance @ design.T + self.points.covariance / self.unit**2)
            misses = solve_triangular(root, self.measured - design @ mean, lower=True, check_finite=False)
            found.append((np.log(odds) - misses @ misses / 2 - np.log(np.diag(root)).sum(), misses @ misses))
        return np.array(found)

    def activation_energy(self) -> tuple[Array, tuple[Array, Array]]:
        """Its median and 95% interval, and the prior with the most evidence."""
        priors = [self.prior(*choice) for choice in product(_ROUGHNESS, _DRIFTS)]
        widest = ends = np.array(_WIDEST_SHIFT) / np.ptp(self.arrhenius)
        for _ in range(2):
            energies, step = np.linspace(ends[0], ends[1], _ENERGIES, retstep=True)
            logs, squares = np.array([self.evidence(energy, priors) for energy in energies]).transpose(
                2, 0, 1
            )
            likely = energies[logs.max(axis=1) > logs.max() - _HOPELESS]
            ends = np.clip([likely[0] - step, likely[-1] + step], *widest)
        best = np.unravel_index(logs.argmax(), logs.shape)
        rival, its_square = max(map(tuple, np.vstack([self.evidence(0, priors, g) for g in _GROWTHS])))
        if rival > logs.max() + np.log(_DECISIVE) and chdtrc(len(self.measured), its_square) > _REJECTED:
            raise NoShiftsError(
                "They show creep that grows with temperature, rather than creep that speeds up, which is what a "
                "shift stands for. Use the laws."
            )
        if chdtrc(len(self.measured), squares[best]) < _REJECTED:
            raise NoShiftsError(
                "No shifts lay them on one curve: the runs disagree, or temperature changes the spectrum's shape. "
                "Check the runs' warnings, and use the laws."
            )
        mass = np.exp(logs - logs.max()).sum(axis=1)
        if energies[-1] > widest[1] - step and mass[-1] > TAILS[0] * mass.max():
            raise NoShiftsError("They allow ever larger shifts. Add runs at temperatures between theirs.")
        return np.interp([0.5, *TAILS], (np.cumsum(mass) - mass / 2) / mass.sum(), energies), priors[best[1]]

    def _posterior(self, shifts: Array, ways: Array, prior: tuple[Array, Array]) -> tuple[Array, Array]:
        """Of the linear unknowns, and of a step of the shifts along each column of `ways`, linearised."""
        design, noise = self.design(shifts), np.linalg.inv(self.points.covariance / self.unit**2)
        mean, precision = prior[0], np.linalg.inv(prior[1])
        linear = np.linalg.solve(
            design.T @ noise @ design + precision, design.T @ noise @ self.measured + precision @ mean
        )
        elements = self._elements(self.points.frequencies * np.exp(shifts[self.points.groups]))
        slopes = _stacked(((elements * (elements - 1)) @ linear[2:])[:, None] * ways[self.points.groups])
        design = np.hstack((design, slopes))
        # A step is drawn faintly towards zero, which keeps a shift that the points hardly fix finite.
        precision = block_diag(precision, np.eye(ways.shape[1]) / _WIDEST_SHIFT[1] ** 2)
        covariance = np.linalg.inv(design.T @ noise @ design + precision)
        mean = np.pad(mean, (0, ways.shape[1]))
        return covariance @ (design.T @ noise @ self.measured + precision @ mean), covariance

    def curve(self, energy: Array, prior: tuple[Array, Array]) -> MasterCurve:
        temperatures, groups, frequencies, *_ = self.points
        shifts, count = energy[0] * self.arrhenius, len(prior[0])
        mean, covariance = self._posterior(shifts, self.arrhenius[:, None] / np.ptp(self.arrhenius), prior)
        reduced = frequencies * np.exp(shifts[groups])
        axis = np.geomspace(reduced.min(), reduced.max(), _CURVE_POINTS)
        rows = _stacked(np.column_stack((1 + 0 * axis, 0 * axis, self._elements(axis), 0 * axis)))
        storage, loss = np.split(self.unit * _triples(rows, mean, covariance), 2)
        drift = self.unit * _triples(np.eye(len(mean))[1:2], mean, covariance)[0]

        ways = np.delete(np.eye(len(temperatures)), self.reference, axis=1)
        for _ in range(_GAUSS_NEWTON_STEPS):
            mean, covariance = self._posterior(shifts, ways, prior)
            shifts = shifts + ways @ np.clip(mean[count:], -1, 1)
        free = shifts[:, None] + _triples(ways, 0 * mean[count:], covariance[count:, count:])
        return MasterCurve(
            reference=temperatures[self.reference],
            activation_energy=energy.tolist(),
            temperatures=temperatures.tolist(),
            shifts=free.tolist(),
            frequencies=axis.tolist(),
            storage=storage.tolist(),
            loss=loss.tolist(),
            elastic_drift=drift.tolist(),
        )


def _stacked(compliances: np.ndarray) -> Array:
    """The J′ over the J″."""
    return np.concatenate((compliances.real, -compliances.imag))


def _triples(rows: Array, mean: Array, covariance: Array) -> Array:
    """Each linear combination, with the ends of its interval."""
    errors = np.sqrt(np.abs(np.einsum("ij,jk,ik->i", rows, covariance, rows)))
    return (rows @ mean)[:, None] + HALF_WIDTH * np.outer(errors, [0, -1, 1])
