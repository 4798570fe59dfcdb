"""The figures of a campaign: laws of temperature, and the runs' traces side by side."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from calib.campaigns.runs import UNNAMED, Run
from calib.case import ZERO_CELSIUS, Material
from calib.core import define, with_unit
from calib.output.campaign_tables import varying
from calib.output.channels import event_span, shown_channels, thinned
from calib.output.figures.canvas import Canvas, grid
from calib.output.look import DOUBLE, Look
from calib.output.paper.methods import LAWS
from calib.output.style import BLUE, GREY, INK, LARGE, RED, SMALL, label
from calib.result import Result

_MOST_POINTS = 1500
_LETTERS_IN_INCH = 12  # of a title
_ALONE: dict = {"fmt": "o", "color": INK, "label": "run fitted alone"}
_HELD_OUT: dict = {"fmt": "D", "color": RED, "label": "held out"}


def laws_figure(material: Material, runs: Sequence[Run], look: Look) -> Figure:
    """Each law with its 95% band, over the runs as they were fitted apart."""
    laws, canvas = varying(material), Canvas(look, DOUBLE)
    mosaic = grid(len(laws), 1 if canvas.narrow else min(len(laws), 2))
    panels = canvas.panels(mosaic, 0.8 + (1.5 if canvas.narrow else 2.1) * len(mosaic))
    members = [run for run in runs if run.series == material.name and run.alone and run.temperature]
    kelvins = [run.temperature or 0.0 for run in members]
    span = np.linspace(min(kelvins), max(kelvins), 50)
    for axes, (name, law) in zip(panels, laws.items(), strict=False):
        unit = define(name).shown_unit
        value, low, high = law.at(span) / unit.size
        axes.fill_between(span - ZERO_CELSIUS, low, high, color=BLUE, alpha=0.18, lw=0, label="95% band")
        axes.plot(span - ZERO_CELSIUS, value, color=BLUE, label=f"{LAWS[law.kind]} law")
        for run, kelvin in zip(members, kelvins, strict=True):
            estimate = (
                run.alone.parameters.get(run.alone.case.specimen.scope.name_of(name)) if run.alone else None
            )
            if estimate and estimate.value is not None:
                at = (kelvin - ZERO_CELSIUS, estimate.value / unit.size)
                errors = np.abs(np.subtract(estimate.interval or (estimate.value,) * 2, estimate.value))
                marks = _HELD_OUT if run.held_out else _ALONE
                axes.errorbar(*at, errors[:, None] / unit.size, ms=3.5, elinewidth=0.8, capsize=2, **marks)
        axes.set(xlabel="temperature (°C)", ylabel=f"{name} ({unit.name})")
    canvas.legend("lower")
    name_figure(canvas, material)
    if material.synthetic:
        canvas.mark_synthetic()
    return canvas.figure


def name_figure(canvas: Canvas, material: Material) -> None:
    if material.name != UNNAMED:
        canvas.figure.suptitle(label(material.name), fontsize=LARGE)


def traces_figure(results: Mapping[str, Result], model: str, look: Look) -> Figure:
    """For each run, the sensor that it fits least well. `model` names the model's line."""
    canvas = Canvas(look, DOUBLE)
    columns = min(len(results), (2 if len(results) <= 4 else 3) - canvas.narrow)
    rows = math.ceil(len(results) / columns)
    panels = canvas.panels(grid(len(results), columns), 0.7 + (1.2 if canvas.narrow else 1.6) * rows)
    letters = int(_LETTERS_IN_INCH * canvas.width / columns)
    for number, (axes, (run, result)) in enumerate(zip(panels, results.items(), strict=True)):
        channel = min(shown_channels(result, look), key=lambda one: result.scores[one.name].NSE or 0.0)
        trace, sensor = channel.trace, channel.title[: letters // 3]
        every = thinned(trace.measured, _MOST_POINTS)
        axes.plot(trace.fitted.x[every], trace.measured[every], color=GREY, linewidth=1.6, label="record")
        axes.plot(trace.fitted.x[every], trace.fitted.value[every], color=BLUE, linewidth=0.8, label=model)
        if channel.is_series:
            axes.set_xlim(event_span(result, [channel]))
        axes.set_title(label(f"{run[len(sensor) - letters :]}, {sensor}"), fontsize=SMALL, y=1)
        # The worst sensor may be a flow meter.
        if number % columns == 0 or trace.quantity[1] != look.pressure_unit:
            axes.set_ylabel(label(with_unit(*trace.quantity)), fontsize=SMALL)
        if number >= len(results) - columns:
            axes.set_xlabel(label(with_unit(*trace.axis)), fontsize=SMALL)
    canvas.legend("upper")
    if any(result.synthetic for result in results.values()):
        canvas.mark_synthetic()
    return canvas.figure
