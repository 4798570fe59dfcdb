"""The valve law and the creep curve, with their bands."""

from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib.case.definitions import define
from calib.output.style import COLOURS, INK, RED, label, log_x, new_figure
from calib.result.parts import Band
from calib.result.result import Result

_SIZE = (5.2, 3.1)


def named(result: Result, kind: str) -> dict[str, Band]:
    """The curves of one kind, by the run that they belong to: "" outside a joint fit."""
    parts = ((name.rpartition("/"), band) for name, band in result.curves.items())
    return {run: band for (run, _, name), band in parts if name == kind}


def valve(result: Result) -> Figure:
    unknown = {
        name.rpartition("/")[0]
        for name, estimate in result.parameters.items()
        if estimate.value is None and define(name).group == "valve"
    }
    bands = named(result, "valve")
    # A shared parameter has no run in its name, and leaves every run's law unknown.
    figure, axes = _bands(bands, 1.0, without_line=set(bands) if "" in unknown else unknown)
    quantity = "flow" if result.case.model.closure == "flow" else "valve opening"
    axes.set(xlabel="time (s)", ylabel=f"relative {quantity}", ylim=(-0.04, 1.04))
    if unknown:
        axes.set_title("The valve law is unknown: the record does not determine it", fontsize=9.5, color=RED)
    return figure


def creep(result: Result) -> Figure:
    unit = define("J1").shown_unit
    figure, axes = _bands(named(result, "creep"), unit.size, without_line=set())
    log_x(axes)
    axes.set(xlabel="time under load (s)", ylabel=f"retarded compliance ({unit.name})", ylim=(0, None))
    if isinstance(alpha := result.details.get("constraint"), int | float):
        axes.text(
            0.97, 0.05, f"for α = {alpha:.4g}", ha="right", fontsize=9, color=INK, transform=axes.transAxes
        )
    return figure


def _bands(bands: dict[str, Band], size: float, without_line: set[str]) -> tuple[Figure, Axes]:
    figure, (axes,) = new_figure(size=_SIZE)
    for (run, band), colour in zip(bands.items(), cycle(COLOURS)):
        low, high = band.low / size, band.high / size
        axes.fill_between(band.x, low, high, color=colour, alpha=0.25, linewidth=0, label=label(run))
        if run not in without_line:
            axes.plot(band.x, band.value / size, color=colour, linewidth=1.3)
    axes.margins(x=0)
    if any(bands):
        figure.legend(loc="outside right upper", frameon=False, fontsize=8)
    return figure, axes
