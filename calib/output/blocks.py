"""The pieces of a report. The page and the terminal both show them, and take every text literally."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self

from calib.core import Diagnostic

_GAP = 2  # letters between two columns


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        """From the form that `Result.details` holds."""
        return cls(stored.get("title") or "", stored["columns"], stored["rows"], stored.get("note") or "")

    def split(self, letters: int) -> list[Self]:
        """In as few tables as leave each at most so many letters wide. Each repeats the first column."""
        first, *others = (
            _GAP + max(map(len, column)) for column in zip(self.columns, *self.cells, strict=True)
        )
        count, parts = len(others), 1
        while (step := math.ceil(count / parts)) > 1 and any(
            first + sum(others[start : start + step]) > letters for start in range(0, count, step)
        ):
            parts += 1
        parts = math.ceil(count / step) if count else 1
        return [
            type(self)(
                self.title + ", continued" * bool(part and self.title),
                [self.columns[0], *self.columns[1 + part * step :][:step]],
                [[row[0], *row[1 + part * step :][:step]] for row in self.rows],
                self.note * (part == parts - 1),
            )
            for part in range(parts)
        ]

    @property
    def cells(self) -> list[list[str]]:
        return [[cell_text(cell) for cell in row] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds numbers, which are set to the right."""
        return [
            index > 0 and all(_is_number(row[index]) for row in self.cells if index < len(row))
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Picture:
    """A figure, as the text of its SVG file."""

    svg: str
    caption: str = ""


@dataclass(frozen=True)
class Chart:
    """Traces that can be zoomed, in `views` of which one shows at a time. A reader with no scripts sees `still`."""

    views: Sequence[Mapping[str, Any]]
    caption: str
    still: Picture | None = None


class Mark(NamedTuple):
    """A label on a sketch. `x` is in percent of the line's length, and `level` counts rows away from the line."""

    text: str
    whole_text: str
    x: float
    level: int
    anchor: str


@dataclass(frozen=True)
class Sketch:
    """A line. Each of `pipes` is its start and its length in percent, and its two bores as shares of the widest."""

    inlet: str
    pipes: Sequence[tuple[float, float, float, float]]
    sensors: Sequence[Mark]
    devices: Sequence[Mark]
    caption: str


@dataclass(frozen=True)
class Verdict:
    level: Literal["sound", "doubt", "grave"]
    headline: str
    text: str


class Card(NamedTuple):
    name: str
    meaning: str
    value: str
    unit: str
    interval: str
    note: str = ""


@dataclass(frozen=True)
class Answer:
    """The few numbers that the work was for."""

    cards: Sequence[Card]


@dataclass(frozen=True)
class Warnings:
    """Those of one cause, each with the runs that it concerns, if it is of a campaign."""

    title: str
    grave: bool
    items: Sequence[tuple[Diagnostic, Sequence[str]]]


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spaces matter, folded away under its title."""

    title: str
    text: str


# The terminal shows the first four kinds, and a page all of them.
Block = (
    Heading
    | Paragraph
    | Table
    | Diagnostic
    | Verdict
    | Answer
    | Warnings
    | Picture
    | Chart
    | Sketch
    | Listing
)


def cell_text(cell: object) -> str:
    if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
        return "–"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return f"{cell:.0f}" if 1e4 <= abs(float(cell)) < 1e7 else f"{cell:z.4g}"
    return str(cell)


def _is_number(text: str) -> bool:
    return text in ("", "–", "unknown", "inf") or (len(text) < 32 and text.lstrip("+-±<> ")[:1].isdigit())
