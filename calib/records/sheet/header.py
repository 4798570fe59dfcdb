"""Names, units and metadata in the rows above the data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from calib.errors import InputError
from calib.records.cells import VALUES, Kind, kind
from calib.records.clock.choose import names_time
from calib.records.names import fold
from calib.records.sheet.layout import Row, Shape
from calib.records.units import is_unit

_UNITS_KEY = re.compile(r"yunitlabel|(v|vertical)?units?:?|单位")


@dataclass(frozen=True)
class Header:
    lines: tuple[int, ...] = ()  # of the names, then of the units
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)


def find_header(above: Sequence[Row], shape: Shape, separator: str | None) -> Header:
    """The row of names, and the row of units next to it or among the metadata."""
    rows = [_align(row, shape, separator) for row in above if row.width]
    keyed = [row for row in rows if _UNITS_KEY.fullmatch(fold(row.cell(0)))]
    rows = [row for row in rows if row not in keyed and fold(row.cell(0)) not in ("hunit", "horizontalunits")]
    wide = [row for row in rows if _spans(row, shape)]
    wide = [row for row in wide if not row.is_comment] or wide
    if not wide:
        _refuse_narrow_header(rows, shape, separator)
        return Header()
    names, units = _names_and_units(wide, rows, shape)
    if names.width <= shape.values[-1]:
        _refuse_narrow_header([names], shape, separator)
    if units is None and keyed and keyed[0].width > shape.values[-1]:
        units = keyed[0]._replace(cells=["", *keyed[0].cells[1:]])
    cells = [re.sub(r"^[(\[（](.*)[)\]）]$", r"\1", cell).strip() for cell in units.cells] if units else []
    return Header((names.line, (units or names).line), names.cells[: names.width], cells)


def _names_and_units(wide: Sequence[Row], rows: Sequence[Row], shape: Shape) -> tuple[Row, Row | None]:
    """The names are the row that names the time, or else lie above the units, or else nearest the data."""
    timed = [row for row in wide if row in rows[-4:] and names_time(row.cell(shape.values[0]))]
    units = [row for row in rows[-3:] if _holds_units(row, shape)]
    if timed:
        near = [row for row in units if row.line >= timed[-1].line - 1 and row.width > shape.values[-1] / 2]
        return timed[-1], next(iter(near), None)
    for row in units:
        if earlier := [other for other in wide if 0 < row.line - other.line <= 2]:
            return earlier[-1], row
    return wide[-1], wide[-1] if wide[-1] in units else None


def _spans(row: Row, shape: Shape) -> bool:
    if row.is_comment:
        return shape.is_heading(row) and row.width == len(shape.kinds)
    first = row.cell(shape.values[0])
    # Sensors may be named by numbers, and a DataFrame's index by nothing.
    named = (names_time(first) and row.width >= len(shape.kinds)) or (
        not first and row.width == 2 == len(shape.kinds)
    )
    return shape.is_heading(row) or (named and kind(row.cell(0)) is not Kind.NUMBER)


def _holds_units(row: Row, shape: Shape) -> bool:
    cells = [row.cell(column) for column in shape.values if row.cell(column)]
    units = sum(is_unit(cell) or cell[0] in "([（" for cell in cells)
    return bool(cells) and not names_time(cells[0]) and (units > len(cells) / 2 or _leads_with_time(cells))


def _leads_with_time(cells: list[str]) -> bool:
    return fold(cells[0]) in ("s", "ms", "us", "μs", "sec") and not any(kind(c) in VALUES for c in cells)


def _refuse_narrow_header(rows: Sequence[Row], shape: Shape, separator: str | None) -> None:
    """Fewer names than columns would put a name over the wrong column."""
    if not rows or rows[-1].is_comment or separator in (None, " "):
        return
    row = rows[-1]
    if (
        len(row.cells) >= 2
        and row.width > 1
        and not shape.count(row, *VALUES)
        and len(row.cells) < len(shape.kinds)
    ):
        cause = " Decimal commas need another separator, such as a semicolon." if separator == "," else ""
        raise InputError(
            f"line {row.line} has {row.width} names, but the rows have {len(shape.kinds)} cells.{cause} "
            "Give each column a name or, if that line is a title, begin it with #."
        )


def _align(row: Row, shape: Shape, separator: str | None) -> Row:
    """Split a heading again where spaces or runs of tabs align the columns, since names have spaces too."""
    filled = [column for column, found in enumerate(shape.kinds) if found is not Kind.BLANK]
    if separator != " " and not (
        separator == "\t" and row.width < len(shape.kinds) > len(filled) and filled[0] == 0
    ):
        return row
    words = re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+', row.text)
    splits = [re.split(pattern, row.text.strip()) for pattern in (r"\s*\t\s*|\s{2,}", r"\s*[,;]\s*")]
    for cells in (*splits, words, row.text.split()):
        if shape.kinds[:2] == (Kind.STAMP, Kind.STAMP) and len(cells) == len(filled) - 1 > 1:
            cells = ["date", *cells]
        if len(cells) == len(filled):
            by_column = dict(zip(filled, cells, strict=True))
            return row._replace(cells=[by_column.get(n, "").strip('"') for n in range(len(shape.kinds))])
    return row._replace(cells=[row.text]) if separator == " " else row


def metadata(above: Sequence[Row], beside: Sequence[Row], shape: Shape) -> Iterator[tuple[str, str]]:
    """(key, value) pairs, written "key: value", side by side, or one above the other."""
    for row in above:
        if len(parts := re.split(r"\s*[:=：]\s*", row.text.strip(' \t,;"'), maxsplit=1)) == 2:
            yield parts[0], parts[1].lstrip(' \t,;"')
    for row in (*above, *beside):
        for column, cell in enumerate(row.cells[:-1]):
            if kind(cell) is Kind.TEXT and (row.line < beside[0].line or column + 1 not in shape.values):
                value, after = row.cell(column + 1), row.cell(column + 2)
                has_unit = kind(value) is Kind.NUMBER and kind(after) is Kind.TEXT and len(after) <= 5
                yield cell.rstrip(":= "), f"{value} {after}" if has_unit else value
                if cell == "Delta_X":  # LabVIEW states it for each channel
                    yield from ((cell, other) for other in row.cells[2:])
    for keys, values in zip(above[-4:], above[-4:][1:], strict=False):
        yield from zip(keys.cells[len(shape.kinds) :], values.cells[len(shape.kinds) :], strict=False)
