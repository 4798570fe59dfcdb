"""The figures of a campaign: laws of temperature, and the runs' traces side by side."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from calib.campaigns.runs import Run
from calib.case import ZERO_CELSIUS, Material, TemperatureLaw
from calib.core import define
from calib.output.style import BLUE, GREY, INK, RED, WIDTH, label, mark_synthetic, new_figure
from calib.result import Result

_MOST_POINTS = 1500
_ALONE: dict = {"fmt": "o", "color": INK, "label": "Run fitted alone"}
_HELD_OUT: dict = {"fmt": "D", "color": RED, "label": "Held out"}


def varying(material: Material) -> dict[str, TemperatureLaw]:
    """The laws of what was not simply held at one value."""
    return {name: law for name, law in material.laws.items() if law.change().any()}


def laws_figure(material: Material, runs: Sequence[Run]) -> Figure:
    """Each law with its 95% band, over the runs as they were fitted apart."""
    laws = varying(material)
    rows = math.ceil(len(laws) / 2)
    figure, panels = new_figure(rows, min(len(laws), 2), (WIDTH, 0.7 + 2.2 * rows), len(laws))
    members = [run for run in runs if run.series == material.name and run.alone and run.temperature]
    kelvins = [run.temperature or 0.0 for run in members]
    grid = np.linspace(min(kelvins), max(kelvins), 50)
    for axes, (name, law) in zip(panels, laws.items(), strict=False):
        unit = define(name).shown_unit
        value, low, high = law.at(grid) / unit.size
        axes.fill_between(grid - ZERO_CELSIUS, low, high, color=BLUE, alpha=0.18, lw=0, label="95% band")
        axes.plot(grid - ZERO_CELSIUS, value, color=BLUE, label=f"{law.kind.capitalize()} law")
        for run, kelvin in zip(members, kelvins, strict=True):
            estimate = (
                run.alone.parameters.get(run.alone.case.specimen.scope.name_of(name)) if run.alone else None
            )
            if estimate and estimate.value is not None:
                at = (kelvin - ZERO_CELSIUS, estimate.value / unit.size)
                errors = np.abs(np.subtract(estimate.interval or (estimate.value,) * 2, estimate.value))
                look = _HELD_OUT if run.held_out else _ALONE
                axes.errorbar(*at, errors[:, None] / unit.size, ms=3.5, elinewidth=0.8, capsize=2, **look)
        axes.set(xlabel="Temperature (°C)", ylabel=f"{name} ({unit.name})")
    entries = {
        text: mark for axes in panels for mark, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower left", ncols=5, frameon=False, fontsize=9)
    figure.suptitle(label(material.name))
    if material.synthetic:
        mark_synthetic(figure)
    return figure


def traces_figure(results: Mapping[str, Result], model: str) -> Figure:
    """For each run, the sensor that it fits least well. `model` names the model's line."""
    columns = min(len(results), 3 if len(results) > 4 else 2)
    rows = math.ceil(len(results) / columns)
    figure, panels = new_figure(rows, columns, (WIDTH, 0.7 + 1.6 * rows), len(results))
    for number, (axes, (run, result)) in enumerate(zip(panels, results.items(), strict=False)):
        sensor = min(result.scores, key=lambda name: result.scores[name].NSE or 0.0)
        trace = result.traces[sensor]
        every = slice(None, None, 1 + len(trace.measured) // _MOST_POINTS)
        axes.plot(trace.fitted.x[every], trace.measured[every], color=GREY, linewidth=1.6, label="Record")
        axes.plot(trace.fitted.x[every], trace.fitted.value[every], color=BLUE, linewidth=0.8, label=model)
        axes.set_title(label(f"{run[-26:]}, {sensor[:12]}"), fontsize=9)
        if number % columns == 0:
            axes.set_ylabel("{} ({})".format(*trace.quantity).capitalize(), fontsize=9)
        if number >= len(results) - columns:
            axes.set_xlabel("{} ({})".format(*trace.axis).capitalize(), fontsize=9)
    figure.legend(handles=list(panels[0].lines), loc="outside lower left", ncols=2, frameon=False, fontsize=9)
    if any(result.synthetic for result in results.values()):
        mark_synthetic(figure)
    return figure
