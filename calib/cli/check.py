from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib

_CLEAR = "No slip shows without a fit."


def command(
    file: Annotated[Path, Argument(metavar="CASE", help="The case file.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the text.")] = False,
) -> None:
    """Hold a case against its record, and name any likely slip."""
    from calib.output import Heading, Paragraph, present

    found = calib.check(file)
    present(as_json, found.to_dict(), [Heading(found.title), *(found.warnings or [Paragraph(_CLEAR)])])
