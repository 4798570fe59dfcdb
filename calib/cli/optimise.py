from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

import calib

_WITHIN = "Find the lowest peak that closes in this time."
_LIMIT = 'Find the shortest closure under this peak: m, or like "6 bar", gauge.'
_LEAST = "Stay above this. The default is the vapour pressure."


def command(
    case: Annotated[Path, Argument(help="A case file. Its own valve law is replaced.")],
    within: Annotated[str | None, Option(metavar="SECONDS", help=_WITHIN)] = None,
    limit: Annotated[str | None, Option(metavar="HEAD", help=_LIMIT)] = None,
    least: Annotated[str | None, Option(metavar="HEAD", help=_LEAST)] = None,
    points: Annotated[int, Option(help="Knees in the law. 1 is a two-stage law.")] = 1,
    result: Annotated[
        Path | None, Option(help="A fit's output folder, to design over its posterior.")
    ] = None,
    out: Annotated[Path | None, Option(help="A folder for the envelope and its plot.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON alone, in SI.")] = False,
) -> None:
    """Design a valve closure with the lowest peak, or in the least time."""
    from calib.core import check_writable
    from calib.output import closure, present

    if out:
        check_writable(out)
    design = calib.optimise(case, within, limit=limit, least=least, points=points, result=result)
    if out:
        echo(f"Report: {design.save(out) / 'design.html'}", err=True)
    present(as_json, design.to_dict(), closure.summary(design))
