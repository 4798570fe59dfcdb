"""A record's modes, as tables and as a figure."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from calib.analysis.modal import Modes
from calib.components.compliance import QUANTITIES
from calib.core import with_unit
from calib.output.blocks import Block, Heading, Paragraph, Table
from calib.output.digits import with_error
from calib.output.look import DEFAULT, DOUBLE
from calib.output.summary import SYNTHETIC

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = {"phase_speed": "wave speed", "storage": "J′", "loss": "J″"}


def blocks(found: Modes) -> Iterator[Block]:
    yield Heading(found.title)
    if found.synthetic:
        yield Paragraph(SYNTHETIC)
    for name, ringdown in found.columns.items():
        if not ringdown.modes:
            yield Paragraph(f'\n"{name}" shows no free oscillation.')
            continue
        walls = found.walls.get(name) or [None] * len(ringdown.modes)
        keys = [key for key in _HEADINGS if any(wall and math.isfinite(wall[key][0]) for wall in walls)]
        rows = [
            [
                with_error(mode.frequency, mode.errors[0]),
                with_error(mode.decay, mode.errors[1]),
                f"{mode.amplitude:.3g}" if mode.amplitude < 1e3 else f"{mode.amplitude:.0f}",
                *(with_error(*wall[key], QUANTITIES[key].unit.size) if wall else None for key in keys),
            ]
            for mode, wall in zip(ringdown.modes, walls, strict=True)
        ]
        columns = ["frequency (Hz)", "decay (1/s)", with_unit("amplitude", found.units[name])]
        columns += [with_unit(_HEADINGS[key], QUANTITIES[key].unit.name) for key in keys]
        yield Table("{}, from {:.6g} to {:.6g} s".format(name, *ringdown.window), columns, rows)
    yield Paragraph("\n± is one standard error.")
    yield from map(Paragraph, found.notes)
    yield from found.warnings


def figure(found: Modes) -> "Figure":
    from calib.output.figures.canvas import Canvas
    from calib.output.figures.compliance import draw
    from calib.output.style import label, mark_synthetic

    canvas = Canvas(DEFAULT, DOUBLE)
    draw(found.result, found, canvas)
    drawing = canvas.figure
    drawing.suptitle(label(found.title), fontsize=11)
    if found.synthetic:
        mark_synthetic(drawing)
    return drawing


def save(found: Modes, path: Path) -> None:
    from calib.output.style import save_figure

    save_figure(figure(found), path, found.inputs)
