from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib


def command(
    result: Annotated[Path, Argument(metavar="RESULT", help="The output folder of a fit with creep.")],
    tau: Annotated[
        str, Option(metavar="T,T", help='The retardation times, like "0.05,0.25" or "20 ms,1 s".')
    ],
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
) -> None:
    """Turn a fitted wall into Kelvin-Voigt elements at your own retardation times."""
    from calib.output import conversion, present

    found = calib.convert(result, [time for time in tau.split(",") if time.strip()])
    present(as_json, found.to_dict(), conversion.blocks(found))
