"""The staged calibration of Wang (2023, §4.1): each group of parameters against its own part of the record."""

import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from calib.case import Case
from calib.case.definitions import define
from calib.errors import InputError
from calib.forward.transient import Transient
from calib.inference.least_squares import as_problem
from calib.inference.summary import summarise
from calib.problem import Problem
from calib.problem.search import descend
from calib.result.parts import Caution, Score
from calib.result.result import Result
from calib.result.stored import plain
from calib.study.stages import Plan, Stage, plan_for
from models.common import Array

MOST_ROUNDS = 40
# The first rounds also try fresh guesses, since a stage can start on the wrong cycle.
_SEARCHING_ROUNDS, _DRAWS, _STARTS = 3, 128, 5
# Rounds that the extrapolation looks back on.
_MEMORY = 4
# Settled is when a round, and the extrapolation from it, move nothing by this share of its standard error.
_SETTLED = 0.1


def fit_staged(case: Case | str | Path | Problem) -> Result:
    """Creep from phase and decay, the valve law from the first peak, then the wave speed, until settled.

    Least squares lends the grid and the standard errors, but no start.
    """
    if isinstance(case, Case) and case.measurements:
        raise case.error("method", '"staged" needs a pressure record. Use "least-squares".')
    problem = as_problem(case)
    if not isinstance(problem.forward, Transient):
        raise InputError('method: "staged" needs a single pressure record. Use "least-squares".')
    plan = plan_for(problem.forward)
    sd = np.sqrt(np.diag(problem.covariance))
    # With no noise the standard errors vanish, and no round would ever count as settled.
    tolerance = np.maximum(_SETTLED * sd, 1e-5 * (problem.misfit.high - problem.misfit.low))
    x, steps, settled = _iterate(plan, tolerance)

    # The intervals take in both this point's and those of least squares, which is the surer estimate.
    widened = copy.copy(problem)
    widened.rivals = np.vstack((problem.rivals, problem.best - 1.96 * sd, problem.best + 1.96 * sd))
    widened.best = x
    result = summarise(widened, "staged", at=x)
    stages = _table(problem, plan, [*steps, (None, "least squares, to compare", problem.best)], settled)
    unsettled = Caution(
        "not-converged",
        f"The stages had not settled after {MOST_ROUNDS} rounds. Use least squares, or hold the "
        "parameters that matter least.",
    )
    warnings = result.warnings if settled else (*result.warnings, unsettled)
    return replace(result, warnings=warnings, details=result.details | {"stages": stages})


Step = tuple[int | None, str, Array]


def _iterate(plan: Plan, tolerance: Array) -> tuple[Array, list[Step], bool]:
    rng = np.random.default_rng(0)
    x = plan.start
    steps: list[Step] = [(0, "estimates", x)]
    history: list[tuple[Array, Array]] = []
    for number in range(1, MOST_ROUNDS + 1 if plan.stages else 0):
        before = x
        for stage in plan.stages:
            starts = _starts(plan, stage, x, rng) if number <= _SEARCHING_ROUNDS else x[None]
            x = descend(stage.misfit, starts, stage.moving, steps=20)[0]
            steps.append((number, stage.name, x))
        if number < _SEARCHING_ROUNDS:
            continue
        history = [*history[-_MEMORY:], (x, (x - before) / tolerance)]
        ahead = _extrapolate(plan, history)
        if (np.abs([x - before, ahead - x]) < tolerance).all() and len(history) > 1:
            return x, steps, True
        x = ahead
    return steps[-1][2], steps, not plan.stages


def _starts(plan: Plan, stage: Stage, x: Array, rng: np.random.Generator) -> Array:
    trials = plan.whole.in_order(np.where(stage.moving, plan.draw(rng, _DRAWS), x))
    return np.vstack((x, trials[np.argsort(stage.cost(trials), kind="stable")[:_STARTS]]))


def _extrapolate(plan: Plan, history: list[tuple[Array, Array]]) -> Array:
    """Where the rounds are heading (Anderson 1965). Unaided they crawl, since a and J1 both set the phase."""
    ends, moves = map(np.array, zip(*history, strict=True))
    if len(ends) < 2:
        return ends[-1]
    mix = np.linalg.lstsq(np.diff(moves, axis=0).T, moves[-1], rcond=1e-6)[0]
    leap = -mix @ np.diff(ends, axis=0)
    onward = np.outer([0, 1, 2, 4, 8, 16], ends[-1] - ends[-2])
    trials = plan.whole.in_order(ends[-1] + np.vstack((leap, onward, leap / 2, leap / 4)))
    costs = (plan.whole.errors(trials) ** 2).sum(axis=1)
    # Far from the end the leap can point uphill. Then go on as the last round went, while that helps.
    return trials[0 if costs[0] <= 1.005 * costs[1] else np.argmin(costs)]


def _table(problem: Problem, plan: Plan, steps: list[Step], settled: bool) -> dict[str, Any]:
    misfit, rounds = problem.misfit, steps[-2][0] or 0
    units = {name: define(name).shown_unit for name in problem.names}
    rows = []
    for number, name, x in steps:
        point, errors = misfit.point(x), misfit.errors(x)[0]
        values = [float(point[key]) / unit.size for key, unit in units.items()]
        score = Score.of(misfit.measured, misfit.measured + errors)
        rows.append([number, name, *values, score.RMSE])
    order = "; ".join(f"{stage.name} from {stage.basis}" for stage in plan.stages) or "nothing to fit"
    return plain(
        {
            "title": f"Stages: {plan.form}",
            "note": f"Each round takes {order}. {'Settled' if settled else 'Not settled'} after {rounds} rounds. "
            "The intervals are widened to take in those of least squares.",
            "columns": [
                *("round", "stage"),
                *(f"{name} ({unit.name})" if unit.name else name for name, unit in units.items()),
                "RMSE (m)",
            ],
            "rows": rows,
            "terminal": True,
        }
    )
