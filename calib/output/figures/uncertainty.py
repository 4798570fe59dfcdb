"""How well the parameters are known, singly and together."""

import math
from itertools import count

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from calib.core import CHI_SQUARE_RISE, LEVEL, TAILS, define
from calib.output.figures.canvas import Canvas, grid
from calib.output.numbers import parameter_label
from calib.output.style import BLUE, GREY, INK, SMALL, TINY, label
from calib.result import Result
from models.common import Array

# In inches: the least cell that holds a correlation's digits, the least panel of a corner plot, and its margin.
_NUMBERED_CELL, _LEAST_PANEL, _MARGIN = 0.38, 0.6, 0.9
_BINS = 30


def correlation(result: Result, canvas: Canvas) -> None:
    names = [label(name) for name in result.names]
    rows, longest = len(names) - 1, max(map(len, names))
    lower = np.where(np.tri(rows, dtype=bool), result.correlation[1:, :-1], np.nan)
    margin = min(0.2 + 0.07 * longest, canvas.width / 2)
    cell = (canvas.width - margin) / rows
    axes = canvas.panel(0.5 + margin + rows * min(cell, 0.36))
    mesh = axes.pcolormesh(lower, cmap="RdBu_r", vmin=-1.25, vmax=1.25, edgecolor="white", linewidth=1)
    places = np.arange(rows) + 0.5
    axes.set_xticks(places, names[:-1], rotation=90 if 0.08 * longest > cell else 0)
    axes.set_yticks(places, names[1:])
    axes.tick_params(length=0, labelsize=min(SMALL, 55 * cell))
    axes.invert_yaxis()
    axes.grid(False)
    axes.spines[:].set_visible(False)
    if cell < _NUMBERED_CELL:
        axes.figure.colorbar(mesh, shrink=0.5, boundaries=np.linspace(-1, 1, 21), label="correlation")
        return
    for row, column in np.argwhere(np.isfinite(lower)):
        value = lower[row, column]
        text, colour = f"{value:z.2f}".replace("-", "−"), "white" if abs(value) > 0.65 else INK
        axes.text(places[column], places[row], text, ha="center", va="center", fontsize=SMALL, color=colour)


def corner(result: Result, canvas: Canvas) -> None:
    from corner import hist2d

    most = int((canvas.width - _MARGIN) / _LEAST_PANEL)
    names = list(result.chain or {})[:most]
    samples = [(result.chain or {})[name].ravel() / define(name).shown_unit.size for name in names]
    low, high = np.quantile(samples, (0.0005, 0.9995), axis=1)
    margin = 0.05 * (high - low) + 1e-9 * (np.abs(low) + 1)
    ranges = np.column_stack((low - margin, high + margin)).tolist()
    # Ticks at the edge would run into the neighbour's.
    ticks = [
        [tick for tick in MaxNLocator(3).tick_values(*ends) if ends[0] < tick < ends[1]]
        for ends in zip(low, high, strict=True)
    ]
    numbers, sides = count(), range(len(names))
    mosaic = [[next(numbers) if column <= row else None for column in sides] for row in sides]
    panels = canvas.panels(mosaic, canvas.width, fitted=False)
    for axes, row, column in zip(panels, *np.array(np.tril_indices(len(names))).tolist(), strict=True):
        if row == column:
            _histogram(axes, samples[row], ranges[row])
        else:
            hist2d(
                samples[column],
                samples[row],
                ax=axes,
                range=[ranges[column], ranges[row]],
                color=BLUE,
                bins=_BINS,
                smooth=1.0,
                levels=(0.68, LEVEL),
                plot_datapoints=False,
                plot_density=False,
                no_fill_contours=True,
                fill_contours=True,
                contour_kwargs={"linewidths": 0.7},
                quiet=True,
            )
        axes.grid(False)
        axes.tick_params(labelsize=TINY, length=2.5, labelrotation=45)
        axes.ticklabel_format(useOffset=False)
        at_foot, at_side = row == sides[-1], column == 0 < row
        axes.set(xlim=ranges[column], xticks=ticks[column] * at_foot, yticks=ticks[row] * at_side)
        if at_foot:
            axes.set_xlabel(label(parameter_label(names[column])), fontsize=SMALL)
        if at_side:
            axes.set_ylabel(label(parameter_label(names[row])), fontsize=SMALL)
    if len(names) < len(result.chain or {}):
        note = f"The first {len(names)} parameters;\nchain.npz holds all"
        panels[0].text(1.2, 0.9, note, transform=panels[0].transAxes, va="top", color=INK, fontsize=SMALL)
    if not canvas.given:
        near, far = _MARGIN / canvas.width, 1 - 0.1 / canvas.width
        canvas.figure.align_labels()
        canvas.figure.subplots_adjust(near, near, far, far, 0.07, 0.07)


def _histogram(axes: Axes, samples: Array, ends: list[float]) -> None:
    axes.stairs(*np.histogram(samples, _BINS, (ends[0], ends[1])), fill=True, color=BLUE, alpha=0.45)
    for end in np.quantile(samples, TAILS):
        axes.axvline(end, color=BLUE, linestyle="--", linewidth=0.8)


def profiles(result: Result, canvas: Canvas) -> None:
    found = result.details["profiles"]
    columns = 1 if canvas.narrow else min(len(found), 3)
    inches = 0.4 + 1.9 * math.ceil(len(found) / columns)
    panels = canvas.panels(grid(len(found), columns), inches, sharey=True)
    for axes, (name, profile) in zip(panels, found.items(), strict=True):
        size = define(name).shown_unit.size
        values, rises, ends = (np.array(profile[key], float) for key in ("values", "delta_chi2", "interval"))
        values, ends = values / size, ends / size
        axes.plot(values, rises, "o-", color=BLUE, markersize=3, linewidth=1.1)
        axes.axvspan(*np.where(np.isfinite(ends), ends, axes.get_xlim()), color=BLUE, alpha=0.1, linewidth=0)
        axes.axhline(CHI_SQUARE_RISE, color=GREY, linewidth=0.8, linestyle="--")
        axes.locator_params("x", nbins=4)
        axes.set(xlabel=label(parameter_label(name)), ylim=(-0.4, 10))
    for axes in panels[::columns]:
        axes.set_ylabel("rise in χ²")
