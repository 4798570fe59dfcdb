"""The staged calibration of Wang (2023, §4.1): block coordinate descent, each block on its own measurements."""

from dataclasses import replace
from typing import Any

import numpy as np

from calib.core import HALF_WIDTH, Diagnostic, plain, with_unit
from calib.forward.base import Plan
from calib.inference.calibration import Solution
from calib.inference.minimisers import levenberg_marquardt
from calib.inference.multistart import draw
from calib.inference.summary import summarise
from calib.problem import Misfit
from calib.result import Result, Score
from models.common import Array

MOST_ROUNDS = 40
# The first rounds also try the best of some fresh guesses, since a stage can start on the wrong cycle.
_SEARCHING_ROUNDS, _DRAWS, _STARTS = 3, 128, 5
_OPENING_DRAWS, _OPENING_STARTS, _STEPS = 512, 12, 20
# Rounds that the extrapolation looks back on.
_MEMORY = 4
# Settled is when a round, and the extrapolation from it, move nothing by this share of its standard error.
_SETTLED = 0.1

Step = tuple[int | None, str, Array]


def fit_staged(solution: Solution) -> Result:
    """Take the model's stages in turn until they settle. Least squares lends its grid and errors, but no start."""
    misfit, sd = solution.misfit, np.sqrt(np.diag(solution.covariance))
    plan = misfit.forward.staged_plan()
    # With no noise the standard errors vanish, and no round would ever count as settled.
    x, steps, settled = _iterate(misfit, plan, np.maximum(_SETTLED * sd, 1e-5 * misfit.span))
    # The intervals take in both this point's and those of least squares, which is the surer estimate.
    others = np.vstack((solution.local_minima, solution.best + np.outer([-1, 1], HALF_WIDTH * sd)))
    result = summarise(replace(solution, best=x, local_minima=others), "staged")
    stages = _table(misfit, plan, [*steps, (None, "least squares, to compare", solution.best)], settled)
    unsettled = Diagnostic(
        "not-converged",
        f"The stages had not settled after {MOST_ROUNDS} rounds. Use least squares, or hold the "
        "parameters that matter least.",
    )
    warnings = result.warnings if settled else (*result.warnings, unsettled)
    return replace(result, warnings=warnings, details=result.details | {"stages": stages})


def _start(plan: Plan) -> Array:
    """The plan's values, the user's starts, and a rough fit of the opening stage."""
    misfit = Misfit(plan.opening.forward)
    if not misfit.free:
        return misfit.nominal
    given = plan.start | {p.name: p.value for p in misfit.free if p.start is not None or p.sd is not None}
    trials = draw(misfit, np.random.default_rng(0), _OPENING_DRAWS)
    trials = np.where(np.isin(misfit.names, list(given)), misfit.vector(misfit.point(trials) | given), trials)
    starts = misfit.best_of(misfit.in_order(trials), _OPENING_STARTS)
    return levenberg_marquardt(misfit, starts, np.isin(misfit.names, plan.opening.names), _STEPS // 2)[0]


def _iterate(whole: Misfit, plan: Plan, tolerance: Array) -> tuple[Array, list[Step], bool]:
    rng, x = np.random.default_rng(0), _start(plan)
    steps: list[Step] = [(0, "estimates", x)]
    history: list[tuple[Array, Array]] = []
    for number in range(1, MOST_ROUNDS + 1 if plan.stages else 0):
        before = x
        for stage in plan.stages:
            misfit, moving, starts = Misfit(stage.forward), np.isin(whole.names, stage.names), x[None]
            if number <= _SEARCHING_ROUNDS:
                trials = whole.in_order(np.where(moving, draw(whole, rng, _DRAWS), x))
                starts = np.vstack((x, misfit.best_of(trials, _STARTS)))
            x = levenberg_marquardt(misfit, starts, moving, _STEPS)[0]
            steps.append((number, stage.name, x))
        if number < _SEARCHING_ROUNDS:
            continue
        history = [*history[-_MEMORY:], (x, (x - before) / tolerance)]
        ahead = _extrapolate(whole, history)
        if (np.abs([x - before, ahead - x]) < tolerance).all() and len(history) > 1:
            return x, steps, True
        x = ahead
    return steps[-1][2], steps, not plan.stages


def _extrapolate(whole: Misfit, history: list[tuple[Array, Array]]) -> Array:
    """Anderson (1965) acceleration. Unaided, the rounds crawl wherever two stages' parameters trade."""
    ends, moves = map(np.array, zip(*history, strict=True))
    if len(ends) < 2:
        return ends[-1]
    mix = np.linalg.lstsq(np.diff(moves, axis=0).T, moves[-1], rcond=1e-6)[0]
    leap = -mix @ np.diff(ends, axis=0)
    onward = np.outer([0, 1, 2, 4, 8, 16], ends[-1] - ends[-2])
    trials = whole.in_order(ends[-1] + np.vstack((leap, onward, leap / 2, leap / 4)))
    costs = whole.cost(trials)
    # Far from the end the leap can point uphill. Then go on as the last round went, while that helps.
    return trials[0 if costs[0] <= 1.005 * costs[1] else np.argmin(costs)]


def _table(misfit: Misfit, plan: Plan, steps: list[Step], settled: bool) -> dict[str, Any]:
    units, rows = {p.name: p.definition.shown_unit for p in misfit.free}, []
    for number, name, x in steps:
        point, score = misfit.point(x), Score.of(misfit.measured, misfit.measured + misfit.residuals(x)[0])
        values = [float(point[key]) / unit.size for key, unit in units.items()]
        rows.append([number, name, *values, score.RMSE])
    order = "; ".join(f"{stage.name} from {stage.basis}" for stage in plan.stages) or "nothing to fit"
    note = (
        f"Each round takes {order}. {'Settled' if settled else 'Not settled'} after {steps[-2][0] or 0} rounds. "
        "The intervals are widened to take in those of least squares."
    )
    columns = ["round", "stage", *(with_unit(name, unit.name) for name, unit in units.items()), "RMSE (m)"]
    title = f"Stages: {plan.form}"
    return plain({"title": title, "note": note, "columns": columns, "rows": rows, "terminal": True})
