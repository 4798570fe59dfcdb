"""The search for a valve law.

A peak is the largest of many reflections, so it has corners and several minima. Differential evolution
copes with both, and solves each generation as one batch. A law is coded in the unit cube: its closing time
as a share of the longest, its knees as shares of that, and the square roots of its openings, since a valve
that takes little of the head acts only when nearly shut.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution

from calib.core import TAILS, working
from calib.design.model import ClosureModel
from models.common import Array, Values

_INFEASIBLE = 1e3
_ROUNDING = 1e-9  # m; the steady head itself is a fair least pressure


@dataclass(frozen=True)
class Goal:
    """The lowest peak or, given a `limit` on the peak, the shortest closure. Heads are in m."""

    within: float
    least: float
    limit: float | None = None

    def excess(self, peak: Values, lowest: Values) -> Values:
        """By how much the limits are missed."""
        over = 0.0 if self.limit is None else np.maximum(peak - self.limit, 0)
        return over + np.maximum(self.least - _ROUNDING - lowest, 0)


@dataclass(frozen=True)
class Search:
    model: ClosureModel
    goal: Goal
    reaches: int
    draws: int = 0

    def laws(self, codes: Array) -> Array:
        """The knots, as (laws, 2, knots), of each row of `codes`."""
        knees, roots = np.split(codes[:, 1:], 2, axis=1)
        zero, one = np.zeros((len(codes), 1)), np.ones((len(codes), 1))
        times = np.hstack((zero, np.sort(knees), one)) * codes[:, :1] * self.goal.within
        return np.stack((times, np.hstack((one, np.sort(roots)[:, ::-1] ** 2, zero))), axis=1)

    def cost(self, codes: Array) -> Array:
        """Any law within the limits costs less than any beyond them."""
        model, laws = self.model, self.laws(codes)
        # Once the valve is shut the oscillation only decays, so two periods hold its extremes.
        duration = self.goal.within + 2 * model.period
        peak, lowest = extremes(*model.envelopes(laws, self.reaches, duration, self.draws))
        excess = self.goal.excess(peak, lowest)
        # Logarithms make the test of convergence a relative one. Of equal laws, the slower is gentler.
        if self.goal.limit is None:
            aim = np.log(np.maximum(peak - model.steady.max(), 0) + 1e-4) - 1e-4 * codes[:, 0]
        else:
            aim = np.log(codes[:, 0] + 1e-4)
        beyond = _INFEASIBLE + np.log(excess + 1e-6) + 0.01 * aim
        return np.nan_to_num(np.where(excess == 0, aim, beyond), nan=2 * _INFEASIBLE)

    def is_feasible(self, code: Array) -> bool:
        return bool(self.cost(code[None])[0] < _INFEASIBLE / 2)

    def explore(self, points: int) -> Array:
        """The code of the best law with this many knees."""
        rng = np.random.default_rng(0)
        scattered = rng.random((600, 3))
        scattered[:300, 0] = 1
        # The linear closure and the instant one are always among the candidates.
        scattered[:2] = [[1, 0.5, 0.5**0.5], [0, 0.5, 0.5**0.5]]
        code = self._evolve(scattered[np.argsort(self.cost(scattered), kind="stable")[:48]], "rand1bin", 50)
        # Each knee is added on the law found so far, so that more of them are never worse.
        for _ in range(1, points):
            code = self.polish(self._with_knee(code), 0.15, 40)
        return code

    def polish(self, code: Array, spread: float, generations: int) -> Array:
        """The best law near this one."""
        count = 18 + 2 * len(code)
        steps = np.random.default_rng(0).standard_normal((count, len(code))) * spread
        steps[0] = 0
        # Mirrored in the bounds, so that a law on one still has others around it.
        return self._evolve(1 - np.abs(1 - np.abs(code + steps)), "randtobest1bin", generations)

    def _evolve(self, population: Array, strategy: str, generations: int) -> Array:
        with working("Trying generations of laws") as task:
            found = differential_evolution(
                lambda columns: self.cost(columns.T),
                [(0, 1)] * population.shape[1],
                strategy=strategy,
                maxiter=generations,
                tol=0,
                atol=2e-5,
                recombination=0.9,
                seed=0,
                callback=lambda intermediate_result: task.reach(intermediate_result.nit, generations),
                polish=False,
                init=population,
                updating="deferred",
                vectorized=True,
            ).x
        # Evolution nears a bound but never lands on it, and the full time is the usual answer.
        rivals = np.array([[1.0, *found[1:]], found])
        return np.asarray(rivals[np.argmin(self.cost(rivals))])

    def _with_knee(self, code: Array) -> Array:
        """The same law, with a knee in the middle of its longest stage."""
        times, openings = self.laws(np.array([[1.0, *code[1:]]]))[0]
        times, stage = times / self.goal.within, int(np.argmax(np.diff(times)))
        times, openings = (np.insert(k, stage + 1, k[stage : stage + 2].mean()) for k in (times, openings))
        return np.concatenate((code[:1], times[1:-1], np.sqrt(openings[1:-1])))


def extremes(high: Array, low: Array) -> tuple[Array, Array]:
    """The peak and the lowest head of each law, each at the unsafe end of its 95% interval."""
    return np.quantile(high.max(axis=2), TAILS[1], axis=1), np.quantile(low.min(axis=2), TAILS[0], axis=1)
