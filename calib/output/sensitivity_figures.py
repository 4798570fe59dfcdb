"""Sweeps and Sobol indices as figures."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from calib.analysis.sensitivity import Sobol, Sweep
from calib.analysis.sensitivity_model import FEATURES
from calib.core import InputError, define, suggest, with_unit
from calib.output import style

_MOST_LABELS = 10


def sweep_figure(swept: Sweep, name: str) -> Figure:
    if name not in (names := list(swept.table.index.unique("parameter"))):
        raise InputError(f'"{name}" was not swept. {suggest(name, names)}')
    table, traces, unit = swept.table.loc[name], swept.traces[name], define(name).shown_unit
    values = table.index.to_numpy() / unit.size
    figure, panels = style.new_figure(2, 3, size=(style.WIDTH, 4.8), height_ratios=[1.7, 1])
    for axes in panels[:3]:
        axes.remove()
    grid = panels[3].get_gridspec()
    assert grid
    top = figure.add_subplot(grid[0, :])
    style.dress(top)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(values)))
    top.set_prop_cycle(color=colours)
    lines = top.plot(traces.index, traces.to_numpy(), lw=1)
    every = -(-len(values) // _MOST_LABELS)
    labels = [f"{value:.4g}" for value in values[::every]]
    title = with_unit(name, unit.name)
    beside: dict = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    top.legend(lines[::every], labels, title=title, frameon=False, fontsize=8, **beside)
    top.set(xlabel="time (s)", ylabel="pressure head (m)")
    top.set_title(style.label(f"Simulated at {swept._model.sensor}"), loc="left", fontsize=10)
    for axes, feature in zip(panels[3:], ("peak", "period", "decay"), strict=True):
        axes.plot(values, table[feature], color=style.GREY, lw=0.8)
        axes.scatter(values, table[feature], c=colours, s=16, zorder=3)
        axes.set(xlabel=title, ylabel=with_unit(feature, FEATURES[feature]))
        # At least ±2%, so that no effect does not look like a large one.
        low, high = axes.get_ylim()
        middle, half = (low + high) / 2, max((high - low) / 2, 0.01 * abs(low + high))
        axes.set_ylim(middle - half, middle + half)
    return figure


def sobol_figure(indices: Sobol) -> Figure:
    names = list(indices.ranges)
    size = (style.WIDTH, 1.5 + 0.28 * len(names))
    figure, panels = style.new_figure(1, len(FEATURES), size=size, sharex=True, sharey=True)
    for axes, feature in zip(panels, FEATURES, strict=True):
        table = indices.table.loc[feature]
        for shift, key, label in ((-0.2, "S1", "alone"), (0.2, "ST", "in total")):
            errors = {"xerr": table[f"{key}_conf"].fillna(0), "error_kw": {"lw": 0.6, "ecolor": style.INK}}
            axes.barh(np.arange(len(names)) + shift, table[key].fillna(0), 0.4, label=label, **errors)
        unknown = "\n(no indices)" if table["ST"].isna().all() else ""
        axes.set_title(feature.replace("_", " ") + unknown, fontsize=10)
    panels[0].set(xlim=(0, 1.1), xticks=[0, 0.5, 1], ylim=(len(names) - 0.5, -0.5))
    panels[0].set_yticks(range(len(names)), names)
    entries = panels[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper right", ncols=2, frameon=False, fontsize=9)
    figure.supxlabel("share of the variance in simulated runs", fontsize=10)
    return figure
