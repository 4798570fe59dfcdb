from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import calib
from calib.cli import reading
from calib.cli.options import quantity

_SOURCE = "A case file (.toml), a fit's output folder, or the files of one record."
_OUT = "Write the plot: .png, .svg or .pdf. A case with creep is fitted for it."


@reading.with_options
def command(
    files: Annotated[list[Path], Argument(metavar="CASE|RESULT|RECORD...", help=_SOURCE)],
    start: Annotated[
        str | None, Option(metavar="TIME", help="When the oscillation is free. [default: found]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
    out: Annotated[Path | None, Option(metavar="FIGURE", help=_OUT)] = None,
    **options: Any,
) -> None:
    """Read a record's resonances, and from each the wave speed and the complex compliance."""
    from dataclasses import replace

    from calib.analysis.inspection import is_case
    from calib.case.line import has_creep
    from calib.output import Paragraph, modes, present
    from calib.output.inspection import check_figure_name

    if out:
        check_figure_name(out)
    source, settings = files if len(files) > 1 else files[0], reading.settings(options)
    with reading.as_options(files[0]):
        found = calib.modes(source, start=quantity("--start", start, "s"), **settings)
    if out and is_case(source) and has_creep(case := calib.load_case(files[0])):
        found = replace(found, result=calib.fit(case))
    if out:
        modes.save(found, out)
    last = Paragraph(f"\nWrote {out}." if out else "\nFor a plot, add --out FIGURE.png.")
    present(as_json, found.to_dict(), [*modes.blocks(found), last])
