from pathlib import Path
from typing import Annotated

import typer


def command(
    case: Annotated[Path, typer.Argument(help="A case file. Its own valve law is replaced.")],
    within: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="Find the lowest peak that closes in this time.")
    ] = None,
    limit: Annotated[
        str | None,
        typer.Option(
            metavar="HEAD", help='Find the shortest closure under this peak: m, or like "6 bar", gauge.'
        ),
    ] = None,
    least: Annotated[
        str | None, typer.Option(metavar="HEAD", help="Stay above this. The default is the vapour pressure.")
    ] = None,
    points: Annotated[int, typer.Option(help="Knees in the law. 1 is a two-stage law.")] = 1,
    result: Annotated[
        Path | None, typer.Option(help="A fit's output folder, to design over its posterior.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the envelope and its plot.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI.")] = False,
) -> None:
    """Design a valve closure with the lowest peak, or in the least time."""
    import calib
    from calib.core.folder import check_writable
    from calib.output.closure import summary
    from calib.output.terminal import print_json, show

    if out:
        check_writable(out)
    design = calib.optimise(case, within, limit=limit, least=least, points=points, result=result)
    if out:
        typer.echo(f"Report: {design.save(out) / 'design.html'}", err=True)
    if as_json:
        print_json(design.to_dict())
    else:
        show(*summary(design))
