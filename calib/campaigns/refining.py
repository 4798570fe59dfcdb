"""Refining the runs of a campaign, so that their walls stay comparable."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from calib.campaigns.runs import Run
from calib.case import Case
from calib.components.valves.law import VALVE
from calib.core import define
from calib.inference.least_squares import fit
from calib.inference.problem import Problem
from calib.inference.refinement import refine
from calib.result import Result


def barred_causes(shared: Collection[str]) -> list[str]:
    """J goes with its τ, so no run gets an element of its own. Nor may a law change whose parameters are shared."""
    return ["creep", *["valve"] * any(define(name).group is VALVE for name in shared)]


def refine_apart(
    cases: Mapping[str, Case], barred: list[str], checkpoint: Path | None = None
) -> dict[str, Result]:
    return {run: fit(Problem(refine(Problem(case).solution, barred))) for run, case in cases.items()}


def adopt(runs: Sequence[Run]) -> None:
    """Give each run its refined case. J goes with its friction model too, so a series keeps to one."""
    refined = [(run, run.case, run.refined.case) for run in runs if run.case and run.refined]
    for run, given, found in refined:
        models = {other.model.friction for one, _, other in refined if one.series == run.series}
        # Unsteady friction that shows in one run is there in all.
        friction = models.pop() if len(models) == 1 else "auto" if "auto" in models else given.model.friction
        run.case = found.replace(model={"friction": friction})
