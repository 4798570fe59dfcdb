"""Measurements against the fit, a panel for each channel."""

import math
from collections.abc import Callable
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from calib.core import with_unit
from calib.output.channels import FEW, Shown, event_span, shortened, shown_channels, thinned
from calib.output.figures.canvas import Canvas, grid
from calib.output.style import BLUE, COLOURS, GREY, INK, LARGE, SMALL, label
from calib.result import Result
from models.common import Array

_BAND_POINTS = 1000
_MOST_STACKED, _NAME_IN_LEGEND = 4, 16
# In inches: the panels that fit on a page, and a letter of a title or a label.
_TALLEST, _LETTER = 8.4, 0.075
_RECORD, _PALE = "#f0a868", 0.35

# Draws a channel. It is given a colour where it shares its panel.
Draw = Callable[[Axes, Shown, str | None], None]


def fit(result: Result, canvas: Canvas) -> None:
    source = "synthetic" if result.synthetic else "measured"

    def draw(axes: Axes, channel: Shown, colour: str | None) -> None:
        band, own = channel.trace.fitted, colour or BLUE
        title, names = label(shortened(channel.title, _NAME_IN_LEGEND)), [source, "fitted"]
        if colour:
            names = (
                [f"{title}, {kind}" for kind in names] if len(result.traces) <= _MOST_STACKED else ["", title]
            )
        of_band = "" if colour else "95% band"
        if channel.is_series:
            # Wider than the fit's line, which would otherwise hide it.
            record = (colour, _PALE) if colour else _RECORD
            _samples(axes, channel, channel.trace.measured, record, 2.2, names[0])
            axes.plot(band.x, band.value, color=own, linewidth=0.9, label=names[1])
            some = thinned(band.value, _BAND_POINTS)
            edges = (band.x[some], band.low[some], band.high[some])
            axes.fill_between(*edges, color=own, alpha=0.25, linewidth=0, zorder=2, label=of_band)
        else:
            _samples(axes, channel, channel.trace.measured, colour or INK, 0, names[0])
            axes.plot(band.x, band.value, "_", color=own, markersize=13, markeredgewidth=1.6, label=names[1])
            axes.vlines(band.x, band.low, band.high, color=own, alpha=0.3, linewidth=6, label=of_band)
        axes.set_ylabel(label(with_unit(*channel.trace.quantity)))

    drawn = _panels(result, canvas, draw, 1.55 if canvas.narrow else 2.0)
    if series := [channel for _, channel in drawn if channel.is_series]:
        span = event_span(result, series)
        for axes in (axes for axes, channel in drawn if channel.is_series):
            axes.set_xlim(span)
    canvas.legend("upper")


def residuals(result: Result, canvas: Canvas) -> None:
    def draw(axes: Axes, channel: Shown, colour: str | None) -> None:
        trace = channel.trace
        name = label(shortened(channel.title, _NAME_IN_LEGEND)) if colour else ""
        _samples(axes, channel, trace.measured - trace.fitted.value, colour or BLUE, 0.5, name)
        axes.set_ylabel(label(with_unit("residual", trace.quantity[1])))

    for axes in dict(_panels(result, canvas, draw, 1.3)):
        axes.axhline(0, color=INK, linewidth=0.7)
        reach = max(np.abs(axes.get_ylim()))
        axes.set_ylim(-reach, reach)
    canvas.legend("upper")


def _samples(axes: Axes, channel: Shown, y: Array, colour: object, width: float, name: str) -> None:
    x = channel.trace.fitted.x
    if not channel.is_series:
        axes.plot(x, y, "o", color=colour, markersize=4.5, zorder=3, label=name)
    elif channel.is_dotted:
        many = len(x) > FEW
        axes.plot(x, y, ".", color=colour, markersize=2 if many else 4, rasterized=many, label=name)
    else:
        axes.plot(x, y, color=colour, linewidth=width, label=name)


def _panels(result: Result, canvas: Canvas, draw: Draw, height: float) -> list[tuple[Axes, Shown]]:
    channels = shown_channels(result, canvas.look)
    first = channels[0].trace
    same_axis = all(channel.trace.axis == first.axis for channel in channels)
    if canvas.one_axes and len(channels) > 1 and same_axis and len({c.trace.quantity for c in channels}) == 1:
        axes = canvas.panel(height)
        for channel, colour in zip(channels, cycle(COLOURS)):
            draw(axes, channel, colour)
        _x_axis(axes, channels[0], True)
        return [(axes, channel) for channel in channels]
    columns = 1 if len(channels) <= _MOST_STACKED or canvas.narrow else 2
    rows = math.ceil(len(channels) / columns)
    shared = (
        columns == 1 and same_axis and all(np.array_equal(c.trace.fitted.x, first.fitted.x) for c in channels)
    )
    height = min(height * (1 if rows <= 2 else 0.85), _TALLEST / rows)
    panels = canvas.panels(grid(len(channels), columns), 0.8 + rows * height, sharex=shared)
    across, upwards = (int(inches / _LETTER) for inches in (canvas.width / columns - 0.8, height))
    for axes, channel in zip(panels, channels, strict=True):
        draw(axes, channel, None)
        title, text, unit = shortened(channel.title, across), axes.get_ylabel(), channel.trace.quantity[1]
        axes.set_title(label(title), loc="left", fontsize=LARGE, color=INK, y=1)
        places = (channel.place, channel.place.removesuffix(" from the inlet"))
        if place := next((place for place in places if len(title) + len(place) < across), ""):
            axes.set_title(place, loc="right", fontsize=SMALL, color=GREY, y=1)
        if len(text) > upwards and unit:
            axes.set_ylabel(text.replace(" (", "\n(") if text.index(" (") <= upwards else label(unit))
        _x_axis(axes, channel, bool(canvas.given) or not shared or axes is panels[-1])
    return list(zip(panels, channels, strict=True))


def _x_axis(axes: Axes, channel: Shown, labelled: bool) -> None:
    x, axis = channel.trace.fitted.x, channel.trace.axis
    axes.margins(x=0 if channel.is_series else 0.08)
    if not channel.is_series:
        axes.locator_params("x", nbins=5)
    if labelled:
        axes.set_xlabel(label(with_unit(*axis)))
    if not axis[1] and len(x) <= 12 and not (x % 1).any():
        axes.set_xticks(x)
