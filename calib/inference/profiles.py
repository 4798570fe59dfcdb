"""Profile likelihoods: the best fit that is left as one parameter is walked away from its own."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from calib.case import Case
from calib.core import CHI_SQUARE_RISE, plain, suggest, working
from calib.inference.least_squares import fit
from calib.inference.minimisers import minimise
from calib.inference.problem import Problem, as_problem
from calib.result import Result

_MOST_STEPS = 25


def profile(
    case: Case | str | Path | Problem,
    names: Iterable[str] | None = None,
    result: Result | None = None,
    *,
    progress: bool | None = None,
) -> Result:
    """Walk parameters away from their best values, refitting the rest, for intervals that assume no linearity.

    Args:
        case: A case with a record or measurements, the path of its file, or a `Problem`.
        names: The parameters to profile. The default is all that are fitted.
        result: A result of the same case to add to. The default is a new fit.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        The result with `details["profiles"]`, where each name has "values", "delta_chi2" and a 95% "interval".
        An end is None where the profile stays low all the way to the bound.

    Raises:
        InputError: The case cannot be used, or a name is not fitted.
        FitError: The model cannot be solved anywhere within the bounds.
    """
    with working("Profiling", progress) as task:
        problem = as_problem(case)
        names = problem.names if names is None else [names] if isinstance(names, str) else list(names)
        for name in (name for name in names if name not in problem.names):
            message = f'"{name}" is not fitted. {suggest(name, problem.names)}'
            raise problem.forward.case.error("profile", message)
        with threadpool_limits(1, "blas"):
            profiles = {name: _profile(problem, problem.names.index(name)) for name in task.each(names)}
        result = result or fit(problem)
    return replace(result, details=result.details | {"profiles": plain(profiles)})


def _profile(problem: Problem, index: int) -> dict[str, Any]:
    sides = [_walk(problem, index, direction) for direction in (-1, 1)]
    ends = []
    for values, rises in sides:
        over = next((step for step, rise in enumerate(rises) if rise > CHI_SQUARE_RISE), 0)
        # The root of a near-parabola is near straight.
        roots, across = np.sqrt(np.maximum(rises, 0)), slice(over - 1, over + 1)
        ends.append(np.interp(CHI_SQUARE_RISE**0.5, roots[across], values[across]) if over else np.nan)
    unit, origin = problem.misfit.unit[index], problem.misfit.origin[index]
    (below, below_rises), (above, above_rises) = sides
    return {
        "values": np.array(below[:0:-1] + above) * unit + origin,
        "delta_chi2": below_rises[:0:-1] + above_rises,
        "interval": np.array(ends) * unit + origin,
    }


def _walk(problem: Problem, index: int, direction: int) -> tuple[list[float], list[float]]:
    objective, low, high = problem.solution.objective, problem.misfit.low, problem.misfit.high
    x, least = problem.best, objective.chi_square(problem.best[None])[0]
    values, rises = [float(x[index])], [0.0]
    along = problem.covariance[index] / problem.covariance[index, index]
    step = direction * min(0.5 * np.sqrt(problem.covariance[index, index]), (high - low)[index] / 20)
    bound = (high if direction > 0 else low)[index]
    while rises[-1] < 2 * CHI_SQUARE_RISE and len(values) < _MOST_STEPS and x[index] != bound:
        # Start from the valley that the covariance predicts, or from standing still, whichever is lower.
        starts = np.clip([x + step * along, x + step * np.eye(len(x))[index]], low, high)
        x, _ = minimise(
            objective, starts[np.argmin(objective.chi_square(starts))], np.arange(len(x)) != index
        )
        values.append(float(x[index]))
        rises.append(float(min(objective.chi_square(x[None])[0] - least, 1e6)))
        step *= 1.6 if abs(rises[-1]) ** 0.5 - abs(rises[-2]) ** 0.5 < 0.25 else 1
    return values, rises
