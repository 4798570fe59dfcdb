from pathlib import Path
from typing import Annotated

import typer


def command(
    case: Annotated[Path, typer.Argument(help="A case file with Q0, bed_depth, grain and permeability.")],
    out: Annotated[Path | None, typer.Option(help="A folder for the velocity field and its plot.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI.")] = False,
) -> None:
    """Work out the gradient, shears and velocities over a sediment bed."""
    import calib
    from calib.output import bed, present

    flow = calib.bed(case)
    if out:
        typer.echo(f"Report: {flow.save(out) / 'bed.html'}", err=True)
    present(as_json, flow.to_dict(), bed.summary(flow))
