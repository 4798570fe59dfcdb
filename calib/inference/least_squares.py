"""The least-squares calibration."""

from pathlib import Path

from calib.case import Case
from calib.core.errors import InputError, suggest
from calib.inference.problem import Problem, as_problem
from calib.inference.staged import fit_staged
from calib.inference.summary import summarise
from calib.result.result import Result

METHODS = ("least-squares", "staged")


def fit(case: Case | str | Path | Problem, *, method: str = "least-squares") -> Result:
    """Fit a case, with intervals that allow for correlated residuals.

    `method` is "least-squares", or "staged" for creep, valve law and wave speed in turn.
    """
    if method not in METHODS:
        raise InputError(f'method: "{method}" is unknown. {suggest(method, METHODS)}')
    solution = as_problem(case).solution
    return fit_staged(solution) if method == "staged" else summarise(solution, method)
