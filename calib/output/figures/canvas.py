"""Where a result's figure is drawn: on a new one of a journal's width, or on the user's own axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from calib.core import InputError, counted
from calib.output.look import DOUBLE, SINGLE, Look
from calib.output.style import SMALL, SYNTHETIC_MARK, PaperFigure, dress, mark_synthetic

_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
_GAP = 0.33  # of a panel, left for its labels, where several share one of the user's axes
_SIDE_MARGIN = 0.08  # inches, for half of a tick's label at the end of an axis
_HANDLE, _LETTER = 0.42, 0.064  # inches, in a legend

# Rows of the panels' numbers, which count from 0. A panel may span cells, and None is an empty one.
Mosaic = Sequence[Sequence[int | None]]


class Canvas:
    """`width` is in inches. `ax` is None, one of the user's axes, or one for each panel."""

    figure: Figure

    def __init__(self, look: Look, width: float, ax: Any = None) -> None:
        self.look, self.width = look, look.width or width
        self.given: list[Axes] = [] if ax is None else list(np.ravel(np.array(ax, object)))
        if ax is not None and not (self.given and all(isinstance(axes, Axes) for axes in self.given)):
            raise InputError("ax: give matplotlib axes, as from pyplot.subplots(), or a list of them.")
        self.axes: list[Axes] = []

    @property
    def narrow(self) -> bool:
        return self.width < (SINGLE + DOUBLE) / 2

    @property
    def one_axes(self) -> bool:
        """Whether the user wants everything in one panel."""
        return len(self.given) == 1

    def panels(self, mosaic: Mosaic, height: float, fitted: bool = True, **options: Any) -> list[Axes]:
        """The axes in the order of their numbers. A new figure is `height` inches, and lays itself out if `fitted`."""
        count = len({cell for row in mosaic for cell in row} - {None})
        if not self.given:
            layout: Any = ConstrainedLayoutEngine(w_pad=_SIDE_MARGIN) if fitted else None
            self.figure = PaperFigure(figsize=(self.width, height), layout=layout, facecolor="white")
            cells: Any = [list(row) for row in mosaic]
            made: Any = self.figure.subplot_mosaic(cells, empty_sentinel=None, **options)
            self.axes = [made[number] for number in range(count)]
            for axes in self.axes:
                dress(axes)
            return self.axes
        if len(self.given) not in (1, count):
            raise InputError(
                f"ax: this figure has {counted(count, 'panel')}, and {len(self.given)} axes were given. "
                "Give one for each, or one for all."
            )
        self.figure = self.given[0].figure.figure
        self.axes = self.given if len(self.given) == count else _insets(self.given[0], mosaic, count)
        return self.axes

    def panel(self, height: float) -> Axes:
        return self.panels([[0]], height)[0]

    def legend(self, side: str) -> None:
        """One for all the panels, on the "upper" or "lower" side of a new figure."""
        pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in self.axes)
        if not (entries := {text: mark for pair in pairs for mark, text in pair}):
            return
        if self.given:
            self.axes[0].legend(entries.values(), entries, fontsize="small", ncols=1 + len(entries) // 9)
            return
        widths = [_HANDLE + _LETTER * len(text) for text in entries]
        columns = len(entries) if sum(widths) < self.width else max(1, int(self.width / max(widths)))
        place: Any = f"outside {side} center"
        self.figure.legend(
            entries.values(),
            entries,
            loc=place,
            ncols=columns,
            frameon=False,
            fontsize=SMALL,
            columnspacing=1,
            borderaxespad=1.4 if side == "lower" else 0.5,  # clear of the mark of a synthetic record
        )

    def mark_synthetic(self) -> None:
        if not self.given:
            mark_synthetic(self.figure)
        for axes in self.given:
            axes.text(0.99, 0.01, transform=axes.transAxes, zorder=10, bbox=_BACKING, **SYNTHETIC_MARK)


def grid(count: int, columns: int) -> Mosaic:
    """So many panels, row by row."""
    rows = range(0, count, columns)
    return [[cell if cell < count else None for cell in range(first, first + columns)] for first in rows]


def _insets(host: Axes, mosaic: Mosaic, count: int) -> list[Axes]:
    host.set_axis_off()
    cells, insets = np.array(mosaic[::-1], object).T, []
    for number in range(count):
        taken = np.argwhere(cells == number)
        corner, size = taken.min(axis=0), np.ptp(taken, axis=0) + 1
        x, y, width, height = np.concatenate((corner, size - _GAP)) / np.tile(
            np.subtract(cells.shape, _GAP), 2
        )
        insets.append(host.inset_axes((x, y, width, height)))
    return insets
