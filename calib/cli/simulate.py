from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.options import quantity


def command(
    file: Annotated[Path, Argument(metavar="CASE", help="The case file, with a value for every parameter.")],
    out: Annotated[Path, Option(metavar="FILE.csv", help="Gets the time, and each sensor in its unit.")],
    duration: Annotated[str | None, Option(metavar="TIME", help='Seconds, or like "500 ms".')] = None,
    rate: Annotated[str | None, Option(metavar="HZ", help='Samples a second, or like "2 kHz".')] = None,
) -> None:
    """Compute what the sensors of a case would read.

    The times are those of the case's record, unless --duration or --rate is given.
    """
    from calib.core import check_writable
    from calib.output import Paragraph, show, simulation

    case = calib.load_case(file)
    check_writable(out.parent, case.inputs, [out.name])
    seconds, hertz = quantity("--duration", duration, "s"), quantity("--rate", rate, "Hz")
    frame = calib.simulate(case, duration=seconds, rate=hertz)
    simulation.write_simulation(frame, out, case.inputs)
    columns = ", ".join(f"{name} ({unit})" for name, unit in frame.attrs["units"].items())
    show(Paragraph(f"Wrote {len(frame)} synthetic samples to {out}: time (s), {columns}."))
