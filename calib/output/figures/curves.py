"""The valve law and the creep curve, with their bands."""

from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.components.creep import COMPLIANCE
from calib.components.valves.law import VALVE
from calib.core import define, split_name
from calib.output.style import COLOURS, RED, label, log_x, new_figure
from calib.output.summary import constraints
from calib.result import Band, Result

_SIZE = (5.2, 3.1)


def valve(result: Result) -> Figure:
    unknown = any(e.value is None and define(name).group is VALVE for name, e in result.parameters.items())
    figure, (axes,) = new_figure(size=_SIZE)
    _band(axes, result.curves["valve"], 1.0, COLOURS[0], None if unknown else "")
    quantity = "flow" if result.case.model.closure == "flow" else "valve opening"
    axes.set(xlabel="time (s)", ylabel=f"relative {quantity}", ylim=(-0.04, 1.04))
    if unknown:
        axes.set_title("The valve law is unknown: the record does not determine it", fontsize=9.5, color=RED)
    return figure


def of_creep(result: Result) -> dict[str, Band]:
    """By the name of the pipe, which is "" for the only one."""
    return {
        split_name(name)[0]: band for name, band in result.curves.items() if split_name(name)[1] == "creep"
    }


def creep(result: Result) -> Figure:
    unit, alphas = COMPLIANCE.shown_unit, constraints(result)
    figure, (axes,) = new_figure(size=_SIZE)
    for (pipe, band), colour in zip(of_creep(result).items(), cycle(COLOURS)):
        words = [pipe] * bool(pipe) + ([f"for α = {alphas[pipe]:.4g}"] if pipe in alphas else [])
        _band(axes, band, unit.size, colour, label(", ".join(words)))
    log_x(axes)
    axes.set(xlabel="time under load (s)", ylabel=f"retarded compliance ({unit.name})", ylim=(0, None))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", frameon=False, fontsize=9)
    return figure


def _band(axes: Axes, band: Band, size: float, colour: str, line: str | None) -> None:
    """`line` is the legend's entry for the middle line. With None there is no such line."""
    axes.fill_between(band.x, band.low / size, band.high / size, color=colour, alpha=0.25, linewidth=0)
    if line is not None:
        axes.plot(band.x, band.value / size, color=colour, linewidth=1.3, label=line)
    axes.margins(x=0)
