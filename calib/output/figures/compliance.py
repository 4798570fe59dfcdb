"""The complex compliance: a fit's curves, with what each resonance gives alone, over the record's spectrum."""

from contextlib import suppress
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from calib.analysis.modal import Modes, modes
from calib.components.compliance import QUANTITIES
from calib.core import HALF_WIDTH, InputError, join_name, with_unit
from calib.output.channels import per_metre, plain_names, shortened
from calib.output.compliance import reach, walls_of
from calib.output.figures.canvas import Canvas, grid
from calib.output.figures.curves import draw_band, shade
from calib.output.look import Look
from calib.output.style import COLOURS, GREY, INK, label, log_x
from calib.result import Result

_MOST_COLUMNS, _NAME_IN_LEGEND = 4, 16
_OF_ONE_AXES = ("storage", "loss")
_MARKERS = "osD^"
_MARGIN = (0.25, 1.6)  # of the lowest and the highest mode, for the range of frequencies
_DYNAMIC_RANGE = 2e4


def compliance(result: Result, canvas: Canvas) -> None:
    found = None
    # A result may have come without its traces or its material file, and peaks have no modes.
    with suppress(InputError):
        found = modes(result)
    draw(result, found, canvas)


def draw(result: Result | None, found: Modes | None, canvas: Canvas) -> None:
    """A panel for each quantity that either has, and one for the spectrum. One of the user's axes gets J′ and J″."""
    pipes = walls_of(result) if result else []
    walls = [wall for column in (found.walls.values() if found else ()) for wall in column if wall]
    keys = [
        key
        for key in (_OF_ONE_AXES if canvas.one_axes else QUANTITIES)
        if any(np.isfinite(wall[key][0]) for wall in walls)
        or (result and any(join_name(pipe, key) in result.curves for pipe in pipes))
    ]
    if canvas.one_axes:
        panels = last = [canvas.panel(0)] * len(keys)
    else:
        columns = 1 + (len(keys) > 1 and not canvas.narrow)
        mosaic = [*grid(len(keys), columns), *[[len(keys)] * columns] * bool(found)]
        # In one column, the legend takes up to two lines for each sensor.
        legend = 0.3 * min(len(found.columns), _MOST_COLUMNS) if found and canvas.narrow else 0.0
        height = 1.2 + legend + (1.25 if canvas.narrow else 1.7) * len(mosaic)
        panels = canvas.panels(mosaic, height, sharex=True)
        last = panels[-(1 if found else columns) :]
    colours = cycle(COLOURS[::-1])
    for axes, key in zip(panels, keys, strict=False):
        meaning, unit = QUANTITIES[key]
        name = meaning.removeprefix("storage compliance ").removeprefix("loss compliance ")
        for pipe, colour in zip(pipes, cycle(COLOURS)):
            if result and (band := result.curves.get(join_name(pipe, key))):
                text = f"{name if canvas.one_axes else 'fit'}{f' of {pipe}' * bool(pipe)}, 95% band"
                draw_band(axes, band, unit.size, next(colours) if canvas.one_axes else colour, label(text))
                shade(axes, reach(result, pipe), band.x[-1], "beyond the shortest τ")
        if found:
            _points(axes, found, key)
        axes.set_ylabel(with_unit("compliance" if canvas.one_axes else name, unit.name))
    if found and not canvas.one_axes:
        _spectra(panels[-1], found, result, canvas.look)
    limits = [end for pipe in pipes if result for end in result.curves[join_name(pipe, "loss")].x[[0, -1]]]
    ringing = [
        mode.frequency for ringdown in (found.columns.values() if found else ()) for mode in ringdown.modes
    ]
    limits += [share * pick(ringing) for share, pick in zip(_MARGIN, (min, max), strict=True) if ringing]
    for axes in panels if canvas.given else panels[:1]:
        log_x(axes)
        if limits:
            axes.set_xlim(min(limits), max(limits))
            axes.xaxis.set_major_locator(LogLocator(subs=_ticks(max(limits) / min(limits), canvas.narrow)))
    for axes in panels:
        axes.tick_params(labelbottom=not canvas.narrow or axes is panels[-1])
        axes.minorticks_off()
    for axes in panels if canvas.given else last:
        axes.set_xlabel("frequency (Hz)")
    canvas.legend("lower")


def _ticks(ratio: float, narrow: bool) -> list[float]:
    """Within a decade, for a range of frequencies whose ends have this ratio."""
    if ratio < 3:
        return np.arange(1, 10, 0.5).tolist()
    return [1, 3] if narrow and ratio > 50 else [1, 2, 5]


def _titles(found: Modes) -> dict[str, str]:
    return {column: shortened(name, _NAME_IN_LEGEND) for column, name in plain_names(found.columns).items()}


def _points(axes: Axes, found: Modes, key: str) -> None:
    for name, marker, colour in zip(found.walls, _MARKERS, COLOURS[1:], strict=False):
        pairs = zip(found.columns[name].modes, found.walls[name], strict=True)
        if rows := [(mode.frequency, *wall[key]) for mode, wall in pairs if wall]:
            x, y, error = np.transpose(rows)
            size, text = QUANTITIES[key].unit.size, label(f"modes of {_titles(found)[name]}, 95%")
            axes.errorbar(
                x, y / size, HALF_WIDTH * error / size, fmt=marker, ms=3.5, color=colour, lw=0.8, label=text
            )


def _spectra(axes: Axes, found: Modes, result: Result | None, look: Look) -> None:
    highest, titles = 0.0, _titles(found)
    units = {
        name: look.pressure_unit if result and unit == "m" else unit for name, unit in found.units.items()
    }
    for (name, ringdown), colour in zip(
        list(found.columns.items())[:_MOST_COLUMNS], COLOURS[1:], strict=False
    ):
        if ringdown.spectrum:
            x, record, residual = (values[1:] for values in ringdown.spectrum)
            if result and found.units[name] == "m":
                record, residual = per_metre(result, look) * np.array([record, residual])
            axes.plot(x, residual, color=GREY, lw=0.4, label="left by the modes")
            axes.plot(x, record, color=colour, lw=0.8, label=label(f"spectrum of {titles[name]}"), zorder=3)
            ringing = [mode.frequency for mode in ringdown.modes]
            axes.plot(ringing, np.interp(ringing, x, record), "|", color=INK, ms=7, zorder=4)
            highest = max(highest, record.max())
    if highest:
        axes.set(yscale="log", ylim=(highest / _DYNAMIC_RANGE, 3 * highest))
        axes.yaxis.set_major_formatter(lambda number, _: f"{number:g}")
    kinds = set(units.values())
    axes.set_ylabel(label(with_unit("amplitude", kinds.pop() if len(kinds) == 1 else None)))
