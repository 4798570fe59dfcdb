from pathlib import Path
from typing import Annotated

import typer

from calib.cli.process import preparing_figures


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")] = Path("calib-demo"),
) -> None:
    """Fit and sample a bundled example, and write its report."""
    typer.echo("Fitting the example.", err=True)
    from calib.output import Paragraph, brief, show
    from calib.output.demo import run_demo

    advice = f'To start on your own rig, edit {out / "case.toml"} and give it to "calib fit".'
    with preparing_figures(True, sampling=True):
        result = run_demo(out)
    show(*brief(result, out), Paragraph(advice))
