"""The least-squares calibration."""

from pathlib import Path

from threadpoolctl import threadpool_limits

from calib.case import Case
from calib.core import InputError, suggest, working
from calib.inference.loose import sampled_if_loose
from calib.inference.problem import Problem, as_problem
from calib.inference.staged import fit_staged
from calib.inference.summary import summarise
from calib.result import Result

METHODS = ("least-squares", "staged")


def fit(
    case: Case | str | Path | Problem,
    *,
    method: str = "least-squares",
    refine: bool = False,
    progress: bool | None = None,
) -> Result:
    """Fit a case with no start values, and with intervals that allow for correlated residuals.

    Args:
        case: A case with a record or measurements, the path of its file, or a `Problem`.
        method: "least-squares", or "staged" for creep, valve law and wave speed in turn.
        refine: First add the effects that the record shows. The result's `case` is the one that this ends with.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        The parameters with their 95% intervals and total intervals, the fitted traces, their scores and any warnings.

    Raises:
        InputError: The case, its record or the method cannot be used.
        FitError: The model cannot be solved anywhere within the bounds.
    """
    if method not in METHODS:
        raise InputError(f'method: "{method}" is unknown. {suggest(method, METHODS)}')
    with working("Fitting", progress), threadpool_limits(1, "blas"):
        problem = as_problem(case, refine)
        result = fit_staged(problem.solution) if method == "staged" else summarise(problem.solution, method)
        return sampled_if_loose(problem, result)
