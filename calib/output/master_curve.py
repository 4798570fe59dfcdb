"""A material's complex compliance against temperature, as tables and as a figure."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from calib.campaigns.compliance import resonant_points
from calib.case import ZERO_CELSIUS, Material
from calib.case.master_curve import Compliance, MasterCurve
from calib.components.compliance import QUANTITIES
from calib.core import HALF_WIDTH, with_unit
from calib.output.blocks import Block, Paragraph, Table
from calib.output.campaign_figures import name_figure
from calib.output.digits import with_interval
from calib.output.figures.canvas import Canvas, grid
from calib.output.look import DOUBLE, Look
from calib.output.style import BLUE, log_x
from calib.result import Result

_KILO = 1e3
_WARMEST_COLOUR = 0.8  # along the colour map, whose end is too pale


def blocks(material: Material) -> Iterator[Block]:
    if not (found := material.compliance):
        return
    ends, rows = material.temperatures, []
    for key, law in found.laws.items():
        meaning, unit = QUANTITIES[key]
        cells = (
            with_interval(*triple / unit.size) for triple in (law.at(ends[0]), law.at(ends[1]), law.change())
        )
        rows.append([with_unit(meaning, unit.name), *cells])
    columns = ["", *(f"{kelvin - ZERO_CELSIUS:g} °C" for kelvin in ends), "Change"]
    note = "Unlike a and the Jk, these hardly depend on the retardation times chosen. Intervals are 95%."
    yield Table(f"{material.name} at {found.frequency:g} Hz", columns, rows, note)
    if not (master := found.master_curve):
        yield Paragraph(
            f'\nThe runs of "{material.name}" cannot fix the shifts of a master curve. {found.reason}'
        )
        return
    shifts = [
        (f"{kelvin - ZERO_CELSIUS:g}", with_interval(*np.divide(shift, np.log(10))) if any(shift) else "0")
        for kelvin, shift in zip(master.temperatures, master.shifts, strict=True)
    ]
    note = (
        f"The activation energy is {with_interval(*np.divide(master.activation_energy, _KILO))} kJ/mol. It allows for "
        f"a change in the elastic compliance of {with_interval(*np.divide(master.elastic_drift, 1e-12))} 1/TPa per K."
        " It assumes that warmth makes the creep faster and no larger, which a few resonances can test only roughly."
    )
    title = f"{material.name}: shifts to {master.reference - ZERO_CELSIUS:g} °C"
    yield Table(title, ("T (°C)", "log₁₀ aT"), shifts, note)


def figure(material: Material, found: Compliance, alone: Sequence[Result], look: Look) -> Figure:
    """J′ and J″ against temperature and, where the shifts are known, on the master curve."""
    keys, master = [key for key in ("storage", "loss") if key in found.laws], found.master_curve
    canvas = Canvas(look, DOUBLE)
    mosaic = grid(len(keys) * (1 + bool(master)), 1 if canvas.narrow else len(keys))
    panels = canvas.panels(mosaic, 0.8 + (1.6 if canvas.narrow else 2.2) * len(mosaic))
    kelvins = np.linspace(*material.temperatures, 50)
    for axes, key in zip(panels, keys, strict=False):
        meaning, unit = QUANTITIES[key]
        value, low, high = found.laws[key].at(kelvins) / unit.size
        axes.fill_between(kelvins - ZERO_CELSIUS, low, high, color=BLUE, alpha=0.18, lw=0)
        axes.plot(kelvins - ZERO_CELSIUS, value, color=BLUE)
        axes.set(xlabel="temperature (°C)", ylabel=f"{meaning[-2:]} at {found.frequency:g} Hz ({unit.name})")
    if master:
        _master(panels[len(keys) :], master, alone)
        canvas.legend("lower")
    name_figure(canvas, material)
    if material.synthetic:
        canvas.mark_synthetic()
    return canvas.figure


def _master(panels: Sequence[Axes], master: MasterCurve, alone: Sequence[Result]) -> None:
    points, size = resonant_points(alone), QUANTITIES["loss"].unit.size
    errors = np.split(HALF_WIDTH * np.sqrt(np.diag(points.covariance)), 2)
    colours = colormaps["plasma"](np.linspace(0, _WARMEST_COLOUR, len(master.temperatures)))
    warmer = np.array(master.temperatures)[points.groups] - master.reference
    parts = zip(
        (master.storage, master.loss),
        (points.compliances.real - master.elastic_drift[0] * warmer, -points.compliances.imag),
        errors,
        strict=True,
    )
    for axes, name, (curve, values, error) in zip(panels, ("J′", "J″"), parts, strict=True):
        value, low, high = np.transpose(curve) / size
        axes.fill_between(master.frequencies, low, high, color=BLUE, alpha=0.18, lw=0, label="95% band")
        axes.plot(master.frequencies, value, color=BLUE, lw=1)
        for group, (kelvin, shift) in enumerate(zip(master.temperatures, master.shifts, strict=True)):
            own, text = points.groups == group, f"{kelvin - ZERO_CELSIUS:g} °C"
            at = (points.frequencies[own] * np.exp(shift[0]), values[own] / size, error[own] / size)
            axes.errorbar(*at, fmt="o", ms=3.5, lw=0.8, color=colours[group], label=text)
        log_x(axes)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.set(xlabel=f"frequency at {master.reference - ZERO_CELSIUS:g} °C (Hz)", ylabel=f"{name} (1/GPa)")
