"""The pieces of a report. The page and the terminal both show them, and take every text literally."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self

from calib.core import Diagnostic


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
    """A figure, as the text that `style.svg` or `style.save_pair` returns."""

    svg: str
    caption: str = ""


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spaces matter, folded away under its title."""

    title: str
    text: str


Block = Heading | Paragraph | Table | Diagnostic | Picture | Listing


def cell_text(cell: object) -> str:
    if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
        return "–"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return f"{cell:.0f}" if 1e4 <= abs(float(cell)) < 1e7 else f"{cell:.4g}"
    return str(cell)


def _is_number(text: str) -> bool:
    return text in ("", "–", "unknown", "inf") or (len(text) < 32 and text.lstrip("+-±<> ")[:1].isdigit())
