from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.reading import name_or_number


def command(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="A case or record for each repeat, or one table of peaks."),
    ],
    column: Annotated[str | None, Option(metavar="NAME", help="The sensor to read.")] = None,
    peaks: Annotated[int, Option(metavar="N", min=1, max=100, help="How many peaks to read.")] = 3,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
) -> None:
    """Find the scatter of the first peaks in repeated tests, and any outlier."""
    from calib.output import present, repeats

    found = calib.repeats(files, column=name_or_number(column), peaks=peaks)
    present(as_json, found.to_dict(), repeats.blocks(found))
