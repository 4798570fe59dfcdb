"""An inspection as tables and as a figure."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.analysis.inspection import Column, Inspection
from calib.core import InputError
from calib.output.blocks import Block, Heading, Paragraph, Table
from calib.records.names import split_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_CYCLES, _MOST_PANELS, _MOST_POINTS = 5, 8, 4000
_METHODS = {"joukowsky": "Joukowsky", "travel": "travel time", "period": "period", "formula": "formula"}


def reading_blocks(found: Inspection) -> Iterator[Block]:
    read = found.reading
    clock = f'from "{read["time"]}"' if read["time"] else "from the sampling interval"
    clock = f"from {read['clocks']} clocks" if read["clocks"] > 1 else clock
    rate = f", median rate {read['rate']:.5g} Hz" if read["rate"] else ""
    rows = [
        [c.name, c.unit, np.nanmin(c.values), np.nanmax(c.values), bool(c.swing), c.swing and c.swing.decay]
        for c in found.columns
    ]
    span = f"{read['samples']} samples from {read['start']:.6g} to {read['end']:.6g} s"
    yield Heading(found.title + " (synthetic record)" * read["synthetic"])
    yield Paragraph(f"Format: {read['format']}")
    yield Paragraph(f"Columns: {', '.join(_with_unit(c, read['units'].get(c)) for c in read['columns'])}")
    yield Paragraph(f"Time: {clock}; {span}{rate}")
    yield from (Paragraph(f"Note: {note}") for note in read["notes"])
    yield Table("", ["column", "unit", "min", "max", "transient", "decay in a period"], rows)
    if not any(column.swing for column in found.columns):
        yield Paragraph("No transient was found: no column rises from a steady level and then dies away.")


def blocks(found: Inspection) -> Iterator[Block]:
    yield from reading_blocks(found)
    for index, column in enumerate(found.columns):
        if column.swing:
            yield _cycles(column, found.apparent if index == found.main else ())
    if found.closure:
        rows = [[_METHODS[name], finding.value, finding.basis] for name, finding in found.speeds.items()]
        reynolds = f"{found.reynolds:.0f}" if found.reynolds else "unknown, without Q0 and a viscosity"
        yield Table("Wave speed", ["method", "m/s", "basis"], rows)
        yield Paragraph(f"\nClosure: {found.closure.value or 'unknown'} ({found.closure.basis})")
        yield Paragraph(f"Reynolds number: {reynolds}")


def _with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit and split_unit(name)[1] != unit else name


def _cycles(column: Column, apparent: tuple[float | None, ...]) -> Table:
    swing = column.swing
    assert swing
    cells = {
        "peak": swing.peaks,
        "at (s)": swing.times[::2],
        "trough": swing.troughs,
        "at (s) ": swing.times[1::2],
        "period (s)": swing.periods,
    }
    speeds = {"speed, peak (m/s)": apparent[::2], "speed, trough (m/s)": apparent[1::2]} if apparent else {}
    count = len(swing.peaks)
    rows = list(zip_longest(range(1, count + 1), *cells.values(), *speeds.values()))[
        : min(count, _MOST_CYCLES)
    ]
    note = f"The first {_MOST_CYCLES} of {count} cycles. --json lists all." if count > _MOST_CYCLES else ""
    return Table(_with_unit(column.name, column.unit), ["cycle", *cells, *speeds], rows, note)


def figure(found: Inspection) -> "Figure":
    from calib.output import style

    columns = sorted(found.columns, key=lambda column: column.swing is None)[:_MOST_PANELS]
    speeds = any(found.apparent)
    count = len(columns) + speeds
    drawing, panels = style.new_figure(count, size=(style.WIDTH, 0.9 + 1.6 * count), sharex=True)
    for axes, column in zip(panels, columns, strict=False):
        _trace(axes, column)
    if speeds and (swing := found.columns[found.main].swing):
        middles = (swing.crossings[1:] + swing.crossings[:-1]) / 2
        panels[-1].plot(middles, np.array(found.apparent, float), "o-", color=style.INK, ms=3, lw=0.8)
        given = [(name, finding.value) for name, finding in found.speeds.items() if finding.value]
        for (name, value), colour in zip(given, style.COLOURS, strict=False):
            panels[-1].axhline(float(value), color=colour, lw=0.9, ls="--", label=_METHODS[name])
        panels[-1].set_ylabel("apparent speed (m/s)", fontsize=9)
        panels[-1].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, frameon=False, fontsize=8)
    panels[-1].set_xlabel("time (s)")
    left_out = f" ({len(columns)} of {len(found.columns)} columns)" * (len(columns) < len(found.columns))
    drawing.suptitle(style.label(found.title) + left_out, fontsize=11)
    if found.reading["synthetic"]:
        style.mark_synthetic(drawing)
    return drawing


def _trace(axes: "Axes", column: Column) -> None:
    from calib.output import style

    times, values = column.times, column.values
    if len(times) > 2 * _MOST_POINTS:
        # The extremes of each block, so that no peak is lost.
        edges = np.linspace(0, len(times), _MOST_POINTS, endpoint=False).astype(int)
        extremes = (np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges))
        times, values = np.repeat(times[edges], 2), np.column_stack(extremes).ravel()
    axes.plot(times, values, lw=0.8, color=style.BLUE)
    if swing := column.swing:
        axes.axhline(swing.centre, color=style.GREY, lw=0.6)
        axes.plot(swing.times[::2], swing.peaks, "^", color=style.RED, ms=4)
        axes.plot(swing.times[1::2], swing.troughs, "v", color=style.RED, ms=4)
    axes.set_title(style.label(column.name) + ("" if swing else ": no transient"), loc="left", fontsize=9)
    axes.set_ylabel(style.label(column.unit or ""), fontsize=9)


def check_figure_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a figure's name gives its format. End it with .png, .svg or .pdf.")


def save(found: Inspection, path: Path) -> None:
    from calib.output.style import save_figure

    check_figure_name(path)
    save_figure(figure(found), path, found.inputs)
