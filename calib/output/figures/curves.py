"""The valve law and the creep curve, with their bands."""

import math
from itertools import cycle

from matplotlib.axes import Axes

from calib.components.creep import COMPLIANCE
from calib.components.valves.law import VALVE
from calib.core import define, split_name
from calib.output.conditions import constraints
from calib.output.figures.canvas import Canvas
from calib.output.style import COLOURS, RED, SMALL, label, log_x
from calib.result import Band, Result

_HATCH = "#cfd4da"


def valve(result: Result, canvas: Canvas) -> None:
    unknown = any(e.value is None and define(name).group is VALVE for name, e in result.parameters.items())
    axes = _panel(canvas)
    draw_band(axes, result.curves["valve"], 1.0, COLOURS[0], None if unknown else "")
    axes.locator_params("x", nbins=5)
    quantity = "flow" if result.case.model.closure == "flow" else "valve opening"
    axes.set(xlabel="time (s)", ylabel=f"relative {quantity}", ylim=(-0.04, 1.04))
    if unknown:
        axes.set_title("The record leaves the valve law unknown", fontsize=SMALL, color=RED)


def _panel(canvas: Canvas) -> Axes:
    return canvas.panel(1.7 + 0.24 * canvas.width)


def of_creep(result: Result) -> dict[str, Band]:
    """By the name of the pipe, which is "" for the only one."""
    return {
        split_name(name)[0]: band for name, band in result.curves.items() if split_name(name)[1] == "creep"
    }


def creep(result: Result, canvas: Canvas) -> None:
    unit, alphas = COMPLIANCE.shown_unit, constraints(result)
    axes = _panel(canvas)
    for (pipe, band), colour in zip(of_creep(result).items(), cycle(COLOURS)):
        words = [pipe] * bool(pipe) + ([f"for α = {alphas[pipe]:.4g}"] if pipe in alphas else [])
        draw_band(axes, band, unit.size, colour, label(", ".join(words)))
    if resolved := result.details.get("resolved"):
        # The creep after a time t is about the storage compliance at ω = 1/t.
        latest, earliest = (1 / (2 * math.pi * frequency) for frequency in resolved["band"])
        first, last = next(iter(of_creep(result).values())).x[[0, -1]]
        shade(axes, first, earliest, "extrapolated")
        shade(axes, latest, last, "" if first < earliest else "extrapolated")
    log_x(axes)
    axes.set(xlabel="time under load (s)", ylabel=f"retarded compliance ({unit.name})", ylim=(0, None))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", edgecolor="none", framealpha=0.9, fontsize=SMALL)


def draw_band(axes: Axes, band: Band, size: float, colour: str, line: str | None) -> None:
    """`line` is the legend's entry for the middle line. With None there is no such line."""
    axes.fill_between(band.x, band.low / size, band.high / size, color=colour, alpha=0.25, linewidth=0)
    if line is not None:
        axes.plot(band.x, band.value / size, color=colour, linewidth=1.3, label=line)
    axes.margins(x=0)


def shade(axes: Axes, start: float, end: float, meaning: str) -> None:
    """Mark a range of x in which a curve is not to be trusted, if there is one."""
    if start < end:
        axes.axvspan(
            start, end, facecolor="none", edgecolor=_HATCH, hatch="///", lw=0, zorder=0.6, label=meaning
        )
