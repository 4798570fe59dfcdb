from pathlib import Path
from typing import Annotated

import typer


def command(
    case: Annotated[Path, typer.Argument(help="A case file. Only [pipe] and [fluid] are needed.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone, in SI.")] = False,
) -> None:
    """Work out the wave speed of a single, layered or buried wall."""
    import calib
    from calib.output.terminal import print_json, show
    from calib.output.wave_speeds import summary

    loaded = calib.load_case(case)
    speeds = calib.wavespeed(loaded)
    if as_json:
        print_json(speeds)
    else:
        show(*summary(loaded.name, speeds))
