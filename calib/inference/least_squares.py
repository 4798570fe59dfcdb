"""The least-squares calibration."""

from pathlib import Path

from calib.case import Case
from calib.errors import InputError, suggest
from calib.inference.summary import summarise
from calib.problem import Problem
from calib.result.result import Result


def as_problem(case: Case | str | Path | Problem) -> Problem:
    return case if isinstance(case, Problem) else Problem(case)


def fit(case: Case | str | Path | Problem, *, method: str = "least-squares") -> Result:
    """Fit a case, with intervals that allow for correlated residuals.

    `method` is "least-squares", or "staged" for creep, valve law and wave speed in turn.
    """
    if method == "staged":
        from calib.study.staged import fit_staged

        return fit_staged(case)
    if method != "least-squares":
        raise InputError(f'method: "{method}" is unknown. {suggest(method, ("least-squares", "staged"))}')
    return summarise(as_problem(case), "least-squares")
