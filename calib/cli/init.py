from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib.cli import reading


def command(
    record: Annotated[
        list[Path], Argument(metavar="RECORD...", help="The logger's file, or one for each channel.")
    ],
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: RECORD's name with .toml]")] = None,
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
    """Write a commented case file for a record. Nothing is overwritten."""
    from calib.output.blocks import Paragraph
    from calib.output.inspection import reading_blocks
    from calib.output.template import BLANK, write_case
    from calib.output.terminal import show

    settings = reading.settings(time, time_unit, rate, sheet, separator, decimal, encoding, day_first, shift)
    with reading.as_options(record[0]):
        path, found = write_case(record, out, **settings)
    show(
        *reading_blocks(found),
        Paragraph(f'\nWrote {path}. Replace each "{BLANK}", then run: calib fit {path}'),
    )
