from pathlib import Path
from typing import Annotated

import typer


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")] = Path("calib-demo"),
) -> None:
    """Fit and sample a bundled example, and write its report."""
    typer.echo("Fitting the example. A first run also compiles the solver.", err=True)
    from calib.output.blocks import Paragraph
    from calib.output.demo import run_demo
    from calib.output.terminal import show, show_saved

    show_saved(run_demo(out), out)
    show(Paragraph(f'To start on your own rig, edit {out / "case.toml"} and give it to "calib fit".'))
