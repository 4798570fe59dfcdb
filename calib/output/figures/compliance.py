"""The complex compliance: a fit's curves, with what each resonance gives alone, over the record's spectrum."""

from contextlib import suppress
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from calib.analysis.modal import Modes, modes
from calib.components.compliance import QUANTITIES
from calib.core import HALF_WIDTH, InputError, join_name, with_unit
from calib.output.compliance import reach, walls_of
from calib.output.figures.curves import draw_band, shade
from calib.output.style import COLOURS, GREY, INK, WIDTH, dress, label, log_x, new_figure
from calib.result import Result

_MOST_COLUMNS = 4
_MARKERS = "osD^"
_MARGIN = (0.25, 1.6)  # of the lowest and the highest mode, for the range of frequencies
_DYNAMIC_RANGE = 2e4


def compliance(result: Result) -> Figure:
    found = None
    # A result may have come without its traces or its material file, and peaks have no modes.
    with suppress(InputError):
        found = modes(result)
    return drawn(result, found)


def drawn(result: Result | None, found: Modes | None) -> Figure:
    """A panel for each quantity that either has, and one for the spectrum."""
    pipes = walls_of(result) if result else []
    walls = [wall for column in (found.walls.values() if found else ()) for wall in column if wall]
    keys = [
        key
        for key in QUANTITIES
        if any(np.isfinite(wall[key][0]) for wall in walls)
        or (result and any(join_name(pipe, key) in result.curves for pipe in pipes))
    ]
    columns, rows = 1 + (len(keys) > 1), (len(keys) + 1) // 2 + bool(found)
    figure, panels = new_figure(rows, columns, (WIDTH, 1.2 + 1.8 * rows), len(keys) or 1, sharex=True)
    for axes, key in zip(panels, keys, strict=False):
        meaning, unit = QUANTITIES[key]
        for pipe, colour in zip(pipes, cycle(COLOURS)):
            if result and (band := result.curves.get(join_name(pipe, key))):
                draw_band(axes, band, unit.size, colour, label(f"fit{f' of {pipe}' * bool(pipe)}, 95% band"))
                shade(axes, reach(result, pipe), band.x[-1], "beyond the shortest τ")
        if found:
            _points(axes, found, key)
        axes.set_ylabel(
            with_unit(meaning.removeprefix("storage compliance ").removeprefix("loss compliance "), unit.name)
        )
    last = panels[-columns:]
    if found:
        grid = panels[0].get_gridspec()
        last = [figure.add_subplot(grid[-1, :], sharex=panels[0])] if keys and grid else panels
        dress(last[0])
        _spectra(last[0], found)
    limits = [end for pipe in pipes if result for end in result.curves[join_name(pipe, "loss")].x[[0, -1]]]
    ringing = [
        mode.frequency for ringdown in (found.columns.values() if found else ()) for mode in ringdown.modes
    ]
    limits += [share * pick(ringing) for share, pick in zip(_MARGIN, (min, max), strict=True) if ringing]
    log_x(last[0])
    if limits:
        last[0].set_xlim(min(limits), max(limits))
        narrow = max(limits) < 3 * min(limits)
        last[0].xaxis.set_major_locator(
            LogLocator(subs=np.arange(1, 10, 0.5).tolist() if narrow else (1, 2, 5))
        )
    for axes in figure.axes:
        axes.tick_params(labelbottom=True)
        axes.minorticks_off()
    for axes in last:
        axes.set_xlabel("frequency (Hz)")
    entries = {
        text: mark
        for axes in figure.axes
        for mark, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, fontsize=8.5
        )
    return figure


def _points(axes: Axes, found: Modes, key: str) -> None:
    for name, marker, colour in zip(found.walls, _MARKERS, COLOURS[1:], strict=False):
        pairs = zip(found.columns[name].modes, found.walls[name], strict=True)
        if rows := [(mode.frequency, *wall[key]) for mode, wall in pairs if wall]:
            x, y, error = np.transpose(rows)
            size, text = QUANTITIES[key].unit.size, label(f"modes of {name}, 95%")
            axes.errorbar(
                x, y / size, HALF_WIDTH * error / size, fmt=marker, ms=3.5, color=colour, lw=0.8, label=text
            )


def _spectra(axes: Axes, found: Modes) -> None:
    highest = 0.0
    for (name, ringdown), colour in zip(
        list(found.columns.items())[:_MOST_COLUMNS], COLOURS[1:], strict=False
    ):
        if ringdown.spectrum:
            x, record, residual = (values[1:] for values in ringdown.spectrum)
            axes.plot(x, residual, color=GREY, lw=0.4, label="left by the modes")
            axes.plot(x, record, color=colour, lw=0.8, label=label(f"spectrum of {name}"), zorder=3)
            ringing = [mode.frequency for mode in ringdown.modes]
            axes.plot(ringing, np.interp(ringing, x, record), "|", color=INK, ms=7, zorder=4)
            highest = max(highest, record.max())
    if highest:
        axes.set(yscale="log", ylim=(highest / _DYNAMIC_RANGE, 3 * highest))
        axes.yaxis.set_major_formatter(lambda number, _: f"{number:g}")
    units = set(found.units.values())
    axes.set_ylabel(label(with_unit("amplitude", units.pop() if len(units) == 1 else None)))
