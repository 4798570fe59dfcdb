"""How well the parameters are known, singly and together."""

import math

import numpy as np
from matplotlib.figure import Figure

from calib.core import CHI_SQUARE_RISE, LEVEL, TAILS, define
from calib.output.numbers import parameter_label
from calib.output.style import BLUE, GREY, INK, WIDTH, PaperFigure, label, new_figure
from calib.result import Result

# Beyond these counts of parameters the numbers, and the panels, would be too small to read.
_MOST_NUMBERED, _MOST_IN_CORNER = 14, 10


def correlation(result: Result) -> Figure:
    names = [label(name) for name in result.names]
    count = len(names) - 1
    lower = np.where(np.tri(count, dtype=bool), result.correlation[1:, :-1], np.nan)
    side = min(1.3 + 0.42 * count + 0.06 * max(map(len, names)), WIDTH)
    figure, (axes,) = new_figure(size=(max(side + 0.6, 3.2), max(side - 0.3, 2.0)))
    axes.pcolormesh(lower, cmap="RdBu_r", vmin=-1.25, vmax=1.25, edgecolor="white", linewidth=1)
    places, size = np.arange(count) + 0.5, min(9, 300 / count)
    axes.set_xticks(places, names[:-1], rotation=90 if max(map(len, names)) > 4 else 0)
    axes.set_yticks(places, names[1:])
    axes.tick_params(length=0, labelsize=size)
    axes.invert_yaxis()
    axes.grid(False)
    axes.spines[:].set_visible(False)
    if count > _MOST_NUMBERED:
        steps = np.linspace(-1, 1, 21)
        figure.colorbar(axes.collections[0], shrink=0.5, boundaries=steps, label="correlation")
        return figure
    for row, column in np.argwhere(np.isfinite(lower)):
        value = lower[row, column]
        text, colour = f"{value:z.2f}".replace("-", "−"), "white" if abs(value) > 0.65 else INK
        axes.text(places[column], places[row], text, ha="center", va="center", fontsize=8, color=colour)
    return figure


def corner(result: Result) -> Figure:
    from corner import corner as draw_corner

    chain = dict(list((result.chain or {}).items())[:_MOST_IN_CORNER])
    samples = np.column_stack([draws.ravel() / define(name).shown_unit.size for name, draws in chain.items()])
    low, high = np.quantile(samples, (0.0005, 0.9995), axis=0)
    margin = 0.05 * (high - low) + 1e-9 * (np.abs(low) + 1)
    side = 1.2 + max(1.0 * len(chain), 2.2)
    figure = PaperFigure(figsize=(side, side), facecolor="white")
    draw_corner(
        samples,
        fig=figure,
        range=list(zip(low - margin, high + margin, strict=True)),
        color=BLUE,
        bins=30,
        smooth=1.0,
        levels=(0.68, LEVEL),
        quantiles=TAILS,
        plot_datapoints=False,
        plot_density=False,
        fill_contours=True,
        contour_kwargs={"linewidths": 0.7},
        hist_kwargs={"histtype": "stepfilled", "alpha": 0.45},
        max_n_ticks=3,
        quiet=True,
    )
    grid = np.reshape(np.array(figure.axes, object), (len(chain), -1))
    for (row, column), axes in np.ndenumerate(grid):
        if column > row:
            axes.remove()
            continue
        axes.spines[:].set_color(GREY)
        axes.tick_params(color=GREY, labelcolor=INK, labelsize=8, length=2.5)
        # Ticks at the edge would run into the neighbour's.
        axes.set_xticks([tick for tick in axes.get_xticks() if low[column] < tick < high[column]])
        for line in axes.lines:
            line.set_linewidth(0.8)
    for index, name in enumerate(chain):
        grid[-1, index].set_xlabel(label(parameter_label(name)), fontsize=9)
        grid[index, 0].set_ylabel(label(parameter_label(name)) if index else "", fontsize=9)
    if len(chain) < len(result.chain or {}):
        note = f"The first {len(chain)} parameters; chain.npz holds all"
        figure.text(0.95, 0.95, note, ha="right", color=INK)
    figure.align_labels()
    figure.subplots_adjust(0.95 / side, 0.95 / side, 1 - 0.1 / side, 1 - 0.1 / side, 0.07, 0.07)
    return figure


def profiles(result: Result) -> Figure:
    found = result.details["profiles"]
    columns = min(len(found), 3)
    rows = math.ceil(len(found) / columns)
    inches = (min(WIDTH, 1 + 2.6 * columns), 0.4 + 2.1 * rows)
    figure, panels = new_figure(rows, columns, inches, len(found), sharey=True)
    for axes, (name, profile) in zip(panels, found.items(), strict=False):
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
    return figure
