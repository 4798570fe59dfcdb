from pathlib import Path
from typing import Annotated

import typer


def command(
    case: Annotated[Path, typer.Argument(help="A case file. Only [pipe] and [fluid] are needed.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI.")] = False,
) -> None:
    """Work out the wave speed of a single, layered or buried wall."""
    import calib
    from calib.output import present, wave_speeds

    loaded = calib.load_case(case)
    speeds = calib.wavespeed(loaded)
    present(as_json, speeds, wave_speeds.summary(loaded.name, speeds))
