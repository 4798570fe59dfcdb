"""Designing a valve closure: the lowest peak in a given time, or the least time under a given peak."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from calib.case import Case, as_case
from calib.components.valves.law import MOST_POINTS, OPENING
from calib.components.valves.polyline import POINT
from calib.core import Diagnostic, FitError, InputError, to_si, working
from calib.design.model import ClosureModel
from calib.design.outcome import Design
from calib.design.search import Goal
from calib.design.trial import Trial, best_trial
from calib.forward.transient.diagnosis import CAVITATION_MARGIN
from calib.result import Result, load_result

MOST_PERIODS = 1000


def optimise(
    case: Case | str | Path,
    within: float | str | None = None,
    *,
    limit: float | str | None = None,
    least: float | str | None = None,
    points: int = 1,
    result: Result | str | Path | None = None,
    progress: bool | None = None,
) -> Design:
    """Design the valve law with the lowest peak anywhere along the pipe, or the shortest under a limit.

    Bare numbers are seconds, and gauge heads in m. A text carries its unit, like "6 bar".

    Args:
        case: A case, or the path of its file. Its own valve law is replaced.
        within: The time to close in.
        limit: The highest pressure allowed. With it, the law is the shortest that respects it.
        least: The lowest pressure allowed. The default is the vapour pressure.
        points: The number of knees in the law.
        result: A calibration, or its folder. The limits then hold over its 95% intervals.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        The law's `parameters`, its `envelope` of pressures and the `case` with it, with `plot` and `save`.

    Raises:
        InputError: The case or an argument cannot be used, or neither `within` nor `limit` is given.
        FitError: No law meets the limits.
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
    model = ClosureModel.from_case(case, result)
    # A modelled cavity holds the head just above the vapour pressure, so a design keeps clear of it by a margin.
    vapour = model.hydraulics.vapour_head + CAVITATION_MARGIN * model.hydraulics.cavities.modelled
    goal = _goal(model, within, limit, vapour if least is None else least)

    with working("Designing the closure", progress):
        for span in _spans(goal, model.period):
            trial = best_trial(model, replace(goal, within=span), points)
            if not goal.excess(*trial.envelope.worst):
                break
        else:
            raise FitError(_shortfall(trial, goal))

    times, openings = trial.law.tolist()
    knees = ["TC"] if points == 1 else POINT.names[:points]
    law = dict(zip([*knees, "TF"], times[1:], strict=True))
    law |= dict(zip(OPENING.names, openings[1:-1], strict=False))
    return Design(
        case=model.hydraulics.case.replace(
            model={"valve": "two-stage" if points == 1 else "points"}, parameters=law
        ),
        parameters=law,
        duty=model.duty,
        length=float(model.hydraulics.length(model.point)),
        envelope=trial.envelope,
        linear=trial.linear(),
        least=goal.least,
        limit=goal.limit,
        reaches=trial.reaches,
        warnings=(*model.diagnostics, *_diagnostics(trial, vapour)),
        synthetic=bool(result and result.synthetic),
        inputs=tuple(inputs),
    )


def _goal(
    model: ClosureModel, within: float | str | None, limit: float | str | None, least: float | str
) -> Goal:
    case, longest = model.hydraulics.case, MOST_PERIODS * model.period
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
    lowest, highest = model.steady.min(), model.steady.max()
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
        f"{trial.model.hydraulics.case.name}: no law was found that closes within {goal.within:.4g} s and keeps "
        f"the pressure head {asked}. The nearest runs from {lowest:.4g} to {peak:.4g} m. Allow more time, more "
        "--points or wider limits."
    )


def _diagnostics(trial: Trial, vapour: float) -> Iterator[Diagnostic]:
    if (lowest := trial.envelope.worst[1]) < vapour:
        cause = (
            "and cavities form. The peaks of their collapse depend on the grid and on the gas"
            if trial.model.hydraulics.cavities.modelled
            else f"below the vapour pressure at {vapour:.4g} m. The model holds no cavities, whose collapse can "
            "exceed this peak"
        )
        yield Diagnostic("cavitation", f"The head falls to {lowest:.4g} m, {cause}. Raise --least.")
    if shift := trial.grid_shift():
        yield Diagnostic(
            "grid",
            f"A grid twice as fine as {trial.reaches} reaches moves the extremes by {shift:.3g} m. "
            f"Set reaches = {2 * trial.reaches} or more under [model].",
        )
