from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli import reading


def command(
    files: Annotated[
        list[Path],
        Argument(metavar="CASE|RECORD...", help="A case file (.toml), or the files of one record."),
    ],
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
    out: Annotated[Path | None, Option(metavar="FIGURE", help="Write the plot: .png, .svg or .pdf.")] = None,
    time: reading.Time = None,
    time_unit: reading.TimeUnit = None,
    rate: reading.Rate = None,
    sheet: reading.Sheet = None,
    separator: reading.Separator = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    day_first: reading.DayFirst = None,
    shift: reading.Shift = None,
) -> None:
    """Show how a record is read, and its peaks, periods and wave speeds."""
    from calib.output.blocks import Paragraph
    from calib.output.inspection import blocks, save
    from calib.output.terminal import print_json, show

    settings = reading.settings(time, time_unit, rate, sheet, separator, decimal, encoding, day_first, shift)
    with reading.as_options(files[0]):
        found = calib.inspect(files if len(files) > 1 else files[0], **settings)
    if out:
        save(found, out)
    if as_json:
        print_json(found.to_dict())
    else:
        show(*blocks(found), Paragraph(f"\nWrote {out}." if out else "\nFor a plot, add --out FIGURE.png."))
