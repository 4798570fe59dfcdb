"""The valve law and the creep curve, with their bands."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.components.creep import COMPLIANCE
from calib.components.valves.law import VALVE
from calib.core import define
from calib.output.style import COLOURS, INK, RED, log_x, new_figure
from calib.result import Band, Result

_SIZE = (5.2, 3.1)


def valve(result: Result) -> Figure:
    unknown = any(e.value is None and define(name).group is VALVE for name, e in result.parameters.items())
    figure, axes = _band(result.curves["valve"], 1.0, with_line=not unknown)
    quantity = "flow" if result.case.model.closure == "flow" else "valve opening"
    axes.set(xlabel="time (s)", ylabel=f"relative {quantity}", ylim=(-0.04, 1.04))
    if unknown:
        axes.set_title("The valve law is unknown: the record does not determine it", fontsize=9.5, color=RED)
    return figure


def creep(result: Result) -> Figure:
    unit = COMPLIANCE.shown_unit
    figure, axes = _band(result.curves["creep"], unit.size)
    log_x(axes)
    axes.set(xlabel="time under load (s)", ylabel=f"retarded compliance ({unit.name})", ylim=(0, None))
    if isinstance(alpha := result.details.get("constraint"), int | float):
        note = f"for α = {alpha:.4g}"
        axes.text(0.97, 0.05, note, ha="right", fontsize=9, color=INK, transform=axes.transAxes)
    return figure


def _band(band: Band, size: float, with_line: bool = True) -> tuple[Figure, Axes]:
    figure, (axes,) = new_figure(size=_SIZE)
    axes.fill_between(band.x, band.low / size, band.high / size, color=COLOURS[0], alpha=0.25, linewidth=0)
    if with_line:
        axes.plot(band.x, band.value / size, color=COLOURS[0], linewidth=1.3)
    axes.margins(x=0)
    return figure, axes
