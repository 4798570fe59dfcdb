from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import calib
from calib.cli import reading


@reading.with_options
def command(
    files: Annotated[
        list[Path],
        Argument(metavar="CASE|RECORD...", help="A case file (.toml), or the files of one record."),
    ],
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
    out: Annotated[Path | None, Option(metavar="FIGURE", help="Write the plot: .png, .svg or .pdf.")] = None,
    **options: Any,
) -> None:
    """Show how a record is read, and its peaks, periods and wave speeds."""
    from calib.output import Paragraph, inspection, present

    settings = reading.settings(options)
    with reading.as_options(files[0]):
        found = calib.inspect(files if len(files) > 1 else files[0], **settings)
    if out:
        inspection.save(found, out)
    last = Paragraph(f"\nWrote {out}." if out else "\nFor a plot, add --out FIGURE.png.")
    present(as_json, found.to_dict(), [*inspection.blocks(found), last])
