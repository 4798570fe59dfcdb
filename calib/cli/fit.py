from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import calib
from calib.cli.options import FigureWidth, PressureUnit, listed
from calib.cli.process import preparing_figures


def command(
    file: Annotated[Path, Argument(metavar="CASE", help="The case file.")],
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The output folder. [default: results/NAME]")
    ] = None,
    mcmc: Annotated[bool, Option("--mcmc", help="Sample the posterior. A stopped run resumes.")] = False,
    refine: Annotated[
        bool, Option("--refine", help="Add the effects that the record shows, and write refined.toml.")
    ] = False,
    seed: Annotated[int, Option(metavar="N", min=0, help="Seeds the sampler.")] = 0,
    max_steps: Annotated[int, Option(metavar="N", min=10, help="The sampler's limit.")] = 5000,
    method: Annotated[
        Literal["least-squares", "staged"],
        Option(help="Staged takes creep, valve law and wave speed in turn."),
    ] = "least-squares",
    profile: Annotated[str, Option(metavar="A,B", help="Add these parameters' profile likelihoods.")] = "",
    pressure_unit: PressureUnit = "m",
    figure_width: FigureWidth = None,
    no_report: Annotated[bool, Option("--no-report", help="Write the data files alone.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print result.json in place of the tables.")] = False,
) -> None:
    """Fit a case, and write its result, figures and report."""
    from calib.core import check_writable
    from calib.output import brief, present
    from calib.output.look import Look
    from calib.output.report import RESULT_FILES
    from calib.result.owner import default_folder
    from calib.result.stored import REFINED

    if mcmc and method == "staged":
        raise calib.InputError("--mcmc samples all the parameters at once. Leave it out, or --method staged.")
    Look.of(pressure_unit, figure_width)  # a slip is caught before the work
    case = calib.load_case(file)
    with preparing_figures(not no_report, mcmc):
        problem = calib.Problem(case, refine=refine)
        names = listed("--profile", profile, problem.names)
        out = out or default_folder(case)
        check_writable(out, case.inputs, (*RESULT_FILES, *[REFINED] * refine))
        if mcmc:
            result = calib.sample(
                problem, seed=seed, max_steps=max_steps, checkpoint=out, keep_checkpoint=True
            )
        else:
            result = calib.fit(problem, method=method)
        if names:
            result = calib.profile(problem, names, result=result)
        result.save(out, not no_report, pressure_unit=pressure_unit, figure_width=figure_width)
    present(as_json, result.to_dict(), brief(result, out, not no_report))
