"""Measurements against the fit, a panel for each channel."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.core import with_unit
from calib.output.style import BLUE, INK, WIDTH, label, new_figure
from calib.result import Result, Trace
from models.common import Array

# Up to this many samples are drawn one by one.
_FEW = 300
_BAND_POINTS = 1000
_RECORD = "#f0a868"


def fit(result: Result) -> Figure:
    source = "synthetic" if result.synthetic else "measured"

    def draw(axes: Axes, trace: Trace) -> None:
        band = trace.fitted
        # Wider than the fit's line, which would otherwise hide it.
        _samples(axes, trace, trace.measured, _RECORD if _is_series(trace) else INK, 2.4, source)
        if _is_series(trace):
            axes.plot(band.x, band.value, color=BLUE, linewidth=1.0, label="fitted")
            some = slice(None, None, math.ceil(len(band.x) / _BAND_POINTS))
            edges = (band.x[some], band.low[some], band.high[some])
            axes.fill_between(*edges, color=BLUE, alpha=0.25, linewidth=0, zorder=2, label="95% band")
        else:
            axes.plot(band.x, band.value, "_", color=BLUE, markersize=13, markeredgewidth=1.6, label="fitted")
            axes.vlines(band.x, band.low, band.high, color=BLUE, alpha=0.3, linewidth=6, label="95% band")
        axes.set_ylabel(label(with_unit(*trace.quantity)))

    figure = _panels(result, draw, 2.2)
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def residuals(result: Result) -> Figure:
    def draw(axes: Axes, trace: Trace) -> None:
        _samples(axes, trace, trace.measured - trace.fitted.value, BLUE, 0.5)
        axes.axhline(0, color=INK, linewidth=0.7)
        reach = max(np.abs(axes.get_ylim()))
        axes.set(ylim=(-reach, reach), ylabel=label(with_unit("residual", trace.quantity[1])))

    return _panels(result, draw, 1.5)


def _is_series(trace: Trace) -> bool:
    return trace.axis[0] == "time"


def _samples(axes: Axes, trace: Trace, y: Array, colour: str, width: float, name: str = "") -> None:
    x = trace.fitted.x
    if not _is_series(trace):
        axes.plot(x, y, "o", color=colour, markersize=4.5, zorder=3, label=name)
    elif len(x) <= _FEW or np.isnan(y).any():
        # A line would hide a sample that has a gap on both sides.
        many = len(x) > _FEW
        axes.plot(x, y, ".", color=colour, markersize=2 if many else 4, rasterized=many, label=name)
    else:
        axes.plot(x, y, color=colour, linewidth=width, label=name)


def _panels(result: Result, draw: Callable[[Axes, Trace], None], height: float) -> Figure:
    traces = list(result.traces.values())
    columns = 1 if len(traces) <= 4 else 2
    rows = math.ceil(len(traces) / columns)
    alike = all(t.axis == traces[0].axis and np.array_equal(t.fitted.x, traces[0].fitted.x) for t in traces)
    shared = alike and columns == 1
    size = (WIDTH, 0.9 + rows * height * (1 if rows <= 2 else 0.85))
    figure, panels = new_figure(rows, columns, size, len(traces), sharex=shared)
    for axes, (name, trace) in zip(panels, result.traces.items(), strict=False):
        draw(axes, trace)
        axes.margins(x=0 if _is_series(trace) else 0.08)
        axes.set_title(label(name), loc="left", fontsize=10, fontweight="bold", color=INK, y=1)
        if not shared or axes is panels[-1]:
            axes.set_xlabel(label(with_unit(*trace.axis)))
        if not trace.axis[1] and len(trace.fitted.x) <= 12 and not (trace.fitted.x % 1).any():
            axes.set_xticks(trace.fitted.x)
    return figure
