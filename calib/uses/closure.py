"""Designing a valve closure: the lowest peak in a given time, or the least time under a given peak."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from calib.case import Case
from calib.case.case import as_case
from calib.case.definitions import MOST_POINTS
from calib.errors import FitError, InputError
from calib.result.parts import Caution
from calib.result.result import Result
from calib.result.stored import load_result
from calib.units import to_si
from calib.uses.closure_bench import Bench
from calib.uses.closure_design import Design
from calib.uses.closure_search import Goal
from calib.uses.closure_trial import Trial, best_trial

MOST_PERIODS = 1000


def optimise(
    case: Case | str | Path,
    within: float | str | None = None,
    *,
    limit: float | str | None = None,
    least: float | str | None = None,
    points: int = 1,
    result: Result | str | Path | None = None,
) -> Design:
    """The law that closes `within` a time with the lowest peak anywhere along the pipe.

    With a `limit` on the peak, it is the shortest closure that respects it. The pressure stays above
    `least`, by default the vapour pressure. Bare numbers are seconds, and gauge heads in m. The law has
    `points` knees. With a calibration's `result`, the limits hold over its 95% intervals.
    Raises `FitError` where no law meets the limits.
    """
    case = as_case(case)
    if isinstance(points, bool) or not isinstance(points, int | np.integer) or not 1 <= points <= MOST_POINTS:
        raise InputError(
            f"points: {points!r} is out of range. Give 1, for a two-stage law, to {MOST_POINTS}."
        )
    if within is None and limit is None:
        raise InputError(
            "Give the time to close in (--within), the highest pressure allowed (--limit), or both."
        )
    inputs = case.inputs
    if isinstance(result, str | Path):
        inputs, result = [*inputs, Path(result)], load_result(result)
    bench = Bench.from_case(case, result)
    vapour = bench.hydraulics.vapour_head
    goal = _goal(bench, within, limit, vapour if least is None else least)

    for span in _spans(goal, bench.period):
        trial = best_trial(bench, replace(goal, within=span), points)
        if not goal.excess(*trial.envelope.worst):
            break
    else:
        raise FitError(_shortfall(trial, goal))

    times, openings = trial.law.tolist()
    knees = ["TC"] if points == 1 else [f"T{number}" for number in range(1, points + 1)]
    law = dict(zip([*knees, "TF"], times[1:], strict=True))
    law |= {f"C{number}": opening for number, opening in enumerate(openings[1:-1], 1)}
    return Design(
        case=bench.hydraulics.case.replace(
            model={"valve": "two-stage" if points == 1 else "points"}, parameters=law
        ),
        parameters=law,
        duty=bench.duty,
        envelope=trial.envelope,
        linear=trial.linear(),
        least=goal.least,
        limit=goal.limit,
        reaches=trial.reaches,
        warnings=(*bench.cautions, *_cautions(trial, vapour)),
        synthetic=bool(result and result.run.get("record", {}).get("synthetic")),
        inputs=tuple(inputs),
    )


def _goal(bench: Bench, within: float | str | None, limit: float | str | None, least: float | str) -> Goal:
    case, longest = bench.hydraulics.case, MOST_PERIODS * bench.period
    density = case.fluid.liquid.density
    goal = Goal(
        within=longest if within is None else _number("within", within, "s"),
        least=_number("least", least, "m", density),
        limit=None if limit is None else _number("limit", limit, "m", density),
    )
    if not 1e-6 <= goal.within <= longest:
        raise InputError(
            f"within: {goal.within:g} s is out of range. Give a time from 1e-06 to {longest:.4g} s, which is "
            f"{MOST_PERIODS} periods of this pipe."
        )
    lowest, highest = sorted(bench.steady)
    if goal.excess(highest, lowest):
        raise FitError(
            f"{case.name}: no law meets the limits, since the steady flow does not: its pressure head runs from "
            f"{lowest:.4g} to {highest:.4g} m. Give a --least below that and a --limit above it."
        )
    return goal


def _number(name: str, given: float | str, unit: str, density: float | None = None) -> float:
    try:
        number = to_si(given, unit, density)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not math.isfinite(number):
        raise InputError(f"{name}: {number:g} cannot be designed for. Give a finite number.")
    return number


def _spans(goal: Goal, period: float) -> Iterator[float]:
    """The longest closing time of each search. The shortest closure is sought among the short ones first."""
    span = period
    while goal.limit is not None and span < goal.within:
        yield span
        span *= 4
    yield goal.within


def _shortfall(trial: Trial, goal: Goal) -> str:
    peak, lowest = trial.envelope.worst
    asked = f"above {goal.least:.4g} m" + ("" if goal.limit is None else f" and below {goal.limit:.4g} m")
    return (
        f"{trial.bench.hydraulics.case.name}: no law was found that closes within {goal.within:.4g} s and keeps "
        f"the pressure head {asked}. The nearest runs from {lowest:.4g} to {peak:.4g} m. Allow more time, more "
        "--points or wider limits."
    )


def _cautions(trial: Trial, vapour: float) -> Iterator[Caution]:
    if (lowest := trial.envelope.worst[1]) < vapour:
        yield Caution(
            "cavitation",
            f"The head falls to {lowest:.4g} m, below the vapour pressure at {vapour:.4g} m. The model holds no "
            "cavities, whose collapse can exceed this peak. Raise --least.",
        )
    if shift := trial.grid_shift():
        yield Caution(
            "grid",
            f"A grid twice as fine as {trial.reaches} reaches moves the extremes by {shift:.3g} m. "
            f"Set reaches = {2 * trial.reaches} or more under [model].",
        )
