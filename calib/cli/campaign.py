from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import calib
from calib.cli.options import FigureWidth, PressureUnit

_SHARE = (
    "Parameters to fit jointly. NAME has one value in all runs of a material, NAME:temperature one at each "
    "temperature, and NAME:law follows --law."
)
_MATERIALS = "Words that tell materials apart, one of which is in each case's file name, title or folder."
_HOLD_OUT = 'A run, or a temperature like "30 degC", to leave out of the laws and then predict.'


def command(
    cases: Annotated[list[str], Argument(metavar="CASE...", help="Case files. Wildcards are expanded.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for all results.")],
    share: Annotated[list[str] | None, Option(metavar="A,B", help=_SHARE)] = None,
    law: Annotated[str, Option(metavar="NAME", help="linear or arrhenius.")] = "linear",
    materials: Annotated[list[str] | None, Option(metavar="A,B", help=_MATERIALS)] = None,
    hold_out: Annotated[list[str] | None, Option(metavar="RUN", help=_HOLD_OUT)] = None,
    refine: Annotated[bool, Option("--refine", help="Add the effects that each record shows.")] = False,
    mcmc: Annotated[bool, Option("--mcmc", help="Sample each posterior.")] = False,
    seed: Annotated[int, Option(metavar="N", help="Seeds the sampler.")] = 0,
    jobs: Annotated[int | None, Option(metavar="N", help="Local processes. Default: all cores.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to use.")] = None,
    pressure_unit: PressureUnit = "m",
    figure_width: FigureWidth = None,
) -> None:
    """Fit many cases, apart or jointly, and find a and J against temperature."""
    from calib.output import Paragraph, campaign, show

    outcome = calib.campaign(
        cases,
        out,
        share=share or (),
        law=law,
        materials=materials or (),
        hold_out=hold_out or (),
        refine=refine,
        mcmc=mcmc,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
        pressure_unit=pressure_unit,
        figure_width=figure_width,
    )
    show(*campaign.overview(outcome), Paragraph(f"Wrote {out / 'summary.csv'} and {out / 'report.html'}"))
    if outcome.failures:
        raise Exit(1)
