"""Finding where the data begins among titles and metadata, and what its columns hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from calib.core.errors import InputError
from calib.records import limits
from calib.records.cells import VALUES, Kind, kind

COMMENT = re.compile(r"(?:#(?!N/A|NV\b|[A-Z/0]+!)|%|//|!|;|\*)+\s*")


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped, and without the mark of a comment
    text: str
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        return next((n for n in range(len(self.cells), 0, -1) if self.cells[n - 1]), 0)

    @property
    def is_rule(self) -> bool:
        """Whether it is a line drawn across the page, which looks like a row of overload marks."""
        return self.cell(0).startswith("-----") and not "".join(self.cells).strip("-")


@dataclass(frozen=True)
class Shape:
    """The kinds of cell in a typical row of data."""

    kinds: tuple[Kind, ...]
    values: tuple[int, ...]  # the columns that hold numbers or timestamps

    def fits(self, row: Row) -> bool:
        """Whether a row is data, though some cells may be missing or damaged."""
        lead = self.values[0]
        # A word just before the first value, where data has none, is the key of a line of metadata.
        if row.is_comment or (lead == 1 and self.kinds[0] is Kind.BLANK and kind(row.cell(0)) is Kind.TEXT):
            return False
        if (found := kind(row.cell(lead))) is not Kind.BLANK:
            return found is self.kinds[lead] and (len(row.cells) > 1 or len(self.values) == 1)
        others = {kind(row.cell(column)) for column in self.values}
        is_cut_rule = len(row.cells) <= self.values[-1] and row.is_rule
        return Kind.TEXT not in others and any(map(row.cell, self.values)) and not is_cut_rule

    def count(self, row: Row, *kinds: Kind) -> int:
        return sum(kind(row.cell(column)) in kinds for column in self.values)

    def is_heading(self, row: Row) -> bool:
        return not self.count(row, *VALUES) and self.count(row, Kind.TEXT) >= max(
            min(2, len(self.values)), len(self.values) / 2
        )


def find_data(rows: Sequence[Row]) -> tuple[Shape, int]:
    """The shape of the data among the first rows of a file, and the index of its first row."""
    limits.check(max((row.width for row in rows), default=0), limits.COLUMNS, "columns")
    patterns = [() if row.is_comment else tuple(map(kind, row.cells[: row.width])) for row in rows]
    counts = Counter(pattern for pattern in patterns if Kind.NUMBER in pattern)
    if counts.total() < 2:
        raise InputError(
            "it has fewer than two rows of numbers. Check that it is the right file, with no units inside "
            "the cells, or set separator, decimal or encoding under [record]."
        )
    # A short record may have fewer rows than its metadata, whose keys are words.
    usual = max(
        counts, key=lambda p: counts[p] * sum(k in VALUES for k in p) * (1 if p[0] is Kind.TEXT else 8)
    )
    shape = Shape(usual, tuple(column for column, found in enumerate(usual) if found in VALUES))
    typical = [index for index, pattern in enumerate(patterns) if pattern == usual]
    start = next((a for a, b in zip(typical, typical[2:], strict=False) if b - a == 2), typical[0])
    for index in range(start - 1, -1, -1):
        row = rows[index]
        # A row with a damaged first value belongs to the data too, so that it is reported.
        is_damaged = shape.count(row, Kind.NUMBER) and re.search(r"\d[.,]\d", row.cell(shape.values[0]))
        is_data = shape.fits(row) or (is_damaged and not row.is_comment and row.width == len(usual))
        if (
            is_data
            and not row.is_rule
            and len(row.cells) > shape.values[-1]
            and shape.count(row, Kind.TEXT) <= 1
        ):
            start = index
        elif not row.is_comment and shape.is_heading(row):
            break
    return shape, start + _is_numbered_header(rows[start : start + 2])


def _is_numbered_header(rows: Sequence[Row]) -> bool:
    """Whether the first row is the 0,1,2 that pandas writes above columns with no names."""
    cells = rows[0].cells[1:] if not rows[0].cell(0) else rows[0].cells
    counts = len(rows) > 1 and len(cells) > 1 and cells == [str(n) for n in range(len(cells))]
    return counts and (len(cells) > 2 or rows[1].cell(0) in ("0", "0.0"))


def column_kinds(rows: Sequence[Row], width: int) -> list[Kind]:
    """What each column mostly holds."""
    counts = [Counter(kind(row.cell(column)) for row in rows) for column in range(width)]
    filled = (Kind.NUMBER, Kind.STAMP, Kind.TEXT)
    return [max(filled, key=lambda k: n[k]) if n[Kind.BLANK] < len(rows) else Kind.BLANK for n in counts]
