from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from calib.cli import reading


@reading.with_options
def command(
    record: Annotated[
        list[Path], Argument(metavar="RECORD...", help="The logger's file, or one for each channel.")
    ],
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: RECORD's name with .toml]")] = None,
    **options: Any,
) -> None:
    """Write a commented case file for a record. Nothing is overwritten."""
    from calib.output import Paragraph, inspection, show, template

    settings = reading.settings(options)
    with reading.as_options(record[0]):
        path, found = template.write_case(record, out, **settings)
    advice = f'\nWrote {path}. Replace each "{template.BLANK}", then run: calib check {path}'
    show(*inspection.reading_blocks(found), *map(Paragraph, (advice, *template.questions(path))))
