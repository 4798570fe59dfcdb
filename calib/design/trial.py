"""From a coarse search to a law that is confirmed on a fine grid, long after the valve has shut."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.design.model import DRAWS, ClosureModel
from calib.design.outcome import Envelope
from calib.design.search import Goal, Search
from calib.forward.transient.grid import (
    GRID_STEP,
    check_work,
    default_reaches,
    node_updates,
)
from models.common import Array
from models.pipeline.darcy import area

# Node updates for one law, over all its draws, at each stage.
_EXPLORING, _POLISHING, _FINISHING, _CONFIRMING = 5e4, 4e5, 3e6, 2e9
_MOST_SEARCH_WORK = 5e6
_GRID_TOLERANCE = 0.01  # of the swing in head
_SPARE = 1e-3  # m inside each limit, so that a law copied to five digits still meets it


@dataclass(frozen=True, eq=False)
class Trial:
    model: ClosureModel
    law: Array  # (times, openings)

    @property
    def duration(self) -> float:
        return float(self.law[0, -1]) + 10 * self.model.period

    @cached_property
    def reaches(self) -> int:
        point = self.model.point | {"TF": float(self.law[0, -1])}
        budget = _CONFIRMING / (DRAWS / 10 if self.model.draws else 1)
        return default_reaches(self.model.hydraulics, point, self.duration, least=128, budget=budget)

    @cached_property
    def envelope(self) -> Envelope:
        return self._envelope(self.law)

    def linear(self) -> Envelope:
        return self._envelope(np.array([[0.0, self.law[0, -1]], [1.0, 0.0]]))

    def grid_shift(self) -> float:
        """How far a grid twice as fine moves the extremes, in m, or 0 if too little to matter."""
        high, low = self.model.envelopes(self.law[None], 2 * self.reaches, self.duration)
        peak, lowest = self.envelope.high.max(), self.envelope.low.min()
        shift = float(max(abs(high.max() - peak), abs(low.min() - lowest)))
        return shift if shift > _GRID_TOLERANCE * (peak - lowest) else 0.0

    def _envelope(self, law: Array) -> Envelope:
        model, solve = self.model, (law[None], self.reaches, self.duration)
        best = model.envelopes(*solve)
        if not np.isfinite(best).all():
            raise model.hydraulics.case.error(
                "[parameters]", "the model cannot be solved with these values. Check them and their units."
            )
        return Envelope.of(best, model.envelopes(*solve, DRAWS) if model.draws else None)


def best_trial(model: ClosureModel, goal: Goal, points: int) -> Trial:
    """The best law with `points` knees or, if none meets the limits, the nearest to them."""
    hydraulics, draws = model.hydraulics, 24 if model.draws else 0
    duration = goal.within + 2 * model.period
    point = model.point | {"TF": goal.within}
    finest = default_reaches(hydraulics, point, duration, least=128)
    # The pipe's own friction sets the coarsest grid that can be solved.
    rig = hydraulics.rig(point)
    loss = max(float(pipe.f * rig.Q0 / (area(pipe.diameter) * pipe.diameter)) for pipe in rig.pipes)
    coarsest = max(4 if rig.plain else GRID_STEP, math.ceil(2 * loss * rig.transit))
    confirming = Trial(model, np.array([[0.0, goal.within], [1.0, 0.0]]))
    check_work(hydraulics, point, confirming.reaches, confirming.duration, _CONFIRMING)
    if node_updates(hydraulics, point, coarsest, duration) > _MOST_SEARCH_WORK:
        raise hydraulics.case.error(
            "[model] friction",
            f'a search over {goal.within:.4g} s would take too long. Use "steady", or less time.',
        )

    def grid(budget: float) -> int:
        return max(
            coarsest, min(finest, int(math.sqrt(budget / node_updates(hydraulics, point, 1, duration))))
        )

    aim = _tightened(goal, _SPARE, _SPARE)
    code = Search(model, aim, grid(_EXPLORING)).explore(points)
    sets = max(draws, 1)
    code = Search(model, aim, grid(_POLISHING / sets), draws).polish(code, 0.03, 40 + 10 * points)
    for attempt in range(4):
        search = Search(model, aim, grid(_FINISHING / sets), draws)
        code = search.polish(code, 0.005 * (1 + attempt), 20 + 10 * attempt)
        trial = Trial(model, search.laws(code[None])[0])
        peak, lowest = trial.envelope.worst
        if not goal.excess(peak, lowest) or not search.is_feasible(code):
            break
        # The search saw a coarser grid and fewer draws, so aim further in by what it missed.
        over = 0.0 if goal.limit is None else peak - goal.limit
        aim = _tightened(
            aim, *(1.2 * miss + _SPARE if miss > 0 else 0 for miss in (goal.least - lowest, over))
        )
    return trial


def _tightened(goal: Goal, below: float, above: float) -> Goal:
    return replace(goal, least=goal.least + below, limit=None if goal.limit is None else goal.limit - above)
