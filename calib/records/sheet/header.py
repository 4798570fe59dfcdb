"""Names, units and metadata in the rows above the data."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from calib.core.errors import InputError
from calib.records.cells import VALUES, Kind, kind
from calib.records.clock.choose import names_time
from calib.records.names import CHANNEL_NUMBER, fold
from calib.records.sheet.layout import Row, Shape
from calib.records.units import is_unit, seconds_in

_UNITS_KEY = re.compile(r"yunitlabel|(v|vertical)?unit(s|name)?[:=]?|单位")
_NAMES_KEY = re.compile(r"(channel|signal|trace)(name|title)s?[:=]?")
# What an oscilloscope says of its one channel, where no row names the columns.
_CHANNEL_KEYS = {"name": re.compile(r"source(name)?:?"), "unit": re.compile(r"(y|vertical)units?:?")}
_BLOCK = 6  # columns: a key, its value and unit, the time, the readings and a gap
# The last lines of some metadata: "Data", and the type of the numbers.
_MARKER = re.compile(r"(\[?data\]?:?|float|double|u?int\d*)+")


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
    if len(rows) > 1 and _ends_with_metadata(rows, shape):
        wide = [row for row in wide if names_time(row.cell(shape.values[0])) and len(shape.kinds) > 1]
        if not wide:
            return Header()
    if not wide:
        _refuse_narrow_header(rows, shape, separator)
        return Header()
    names, units = _names_and_units(wide, rows, shape)
    if names.width <= shape.values[-1]:
        _refuse_narrow_header([names], shape, separator)
    if units is None and keyed and keyed[0].width > shape.values[-1]:
        units = keyed[0]._replace(cells=["", *keyed[0].cells[1:]])
    cells = [re.sub(r"^[(\[（](.*)[)\]）]$", r"\1", cell).strip() for cell in units.cells] if units else []
    labels = [CHANNEL_NUMBER.sub("", cell) for cell in names.cells[: names.width]]
    return Header((names.line, (units or names).line), labels, cells)


def _ends_with_metadata(rows: Sequence[Row], shape: Shape) -> bool:
    """Whether the line above the data is a marker, or the last of the keys and values above a lone column."""
    is_pair = len(shape.kinds) == 1 and rows[-1].width > 1 and rows[-2].width > 1
    return is_pair or bool(_MARKER.fullmatch(fold("".join(rows[-1].cells))))


def keyed_header(rows: Sequence[Row], shape: Shape) -> Header:
    """Names and units from lines such as "Source,CH1" above the data, or beside each channel's columns."""
    found = {what: [""] * len(shape.kinds) for what in _CHANNEL_KEYS}
    for row in rows:
        for column, key in enumerate(row.cells[:-1]):
            block = [n for n in shape.values if column <= n < column + _BLOCK]
            for what, pattern in _CHANNEL_KEYS.items():
                # One column is the channel, and two are its time and then the channel.
                if len(block) in (1, 2) and pattern.fullmatch(fold(key)):
                    found[what][block[-1]] = row.cell(column + 1)
    return Header((), found["name"], found["unit"])


def _names_and_units(wide: Sequence[Row], rows: Sequence[Row], shape: Shape) -> tuple[Row, Row | None]:
    """The names are the row that names the time, or else lie above the units, or else nearest the data."""
    timed = [row for row in wide if row in rows[-4:] and names_time(row.cell(shape.values[0]))]
    units = [row for row in rows[-3:] if _holds_units(row, shape)]
    if timed:
        near = [row for row in units if row.line >= timed[-1].line - 1 and row.width > shape.values[-1] / 2]
        return timed[-1], next(iter(near), None)
    if wide[-1].cell(0).endswith(("=", ":")):  # a key, so the names are in the row whose key says so
        wide = [row for row in wide if _NAMES_KEY.fullmatch(fold(row.cell(0)))] or wide
    for row in units:
        if earlier := [other for other in wide if 0 < row.line - other.line <= 2]:
            return earlier[-1], row
    # Many rows on each channel's settings may stand between the units and the data.
    for names, row in reversed(list(pairwise(wide))):
        is_whole = row.line == names.line + 1 and row.width == names.width == len(shape.kinds)
        if is_whole and _holds_units(row, shape) and is_unit(row.cell(shape.values[0])):
            return names, row
    if len(set(wide[-1].cells)) < wide[-1].width:
        wide = [row for row in wide if names_time(row.cell(shape.values[0]))] or wide
    last = wide[-1]
    own_units = [cell if is_unit(cell) or cell.startswith(tuple("([（")) else "" for cell in last.cells]
    return last, last._replace(cells=own_units) if last in units else None


def _spans(row: Row, shape: Shape) -> bool:
    if row.is_comment:
        return shape.is_heading(row) and row.width == len(shape.kinds)
    first = row.cell(shape.values[0])
    # Sensors may be named by numbers, and a DataFrame's index by nothing.
    named = (names_time(first) and row.width >= len(shape.kinds)) or (
        not first and row.width == 2 == len(shape.kinds)
    )
    is_key = kind(row.cell(0)) is Kind.NUMBER or shape.count(row, Kind.STAMP)  # as in "Time,09:10:05"
    return shape.is_heading(row) or (named and not is_key)


def _holds_units(row: Row, shape: Shape) -> bool:
    cells = [row.cell(column) for column in shape.values if row.cell(column)]
    if cells[:1] == ["NO."]:  # Graphtec's row of units begins with words
        cells = [cell for cell in cells[1:] if cell not in ("Date", "Time")]
        return sum(map(is_unit, cells)) > len(cells) / 2
    if len({seconds_in(cell) for cell in cells} - {None}) > 2:  # these name the parts of a clock
        return False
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
            yield parts[0], parts[1].lstrip(' \t,;"').partition("\t")[0]
        # catman states the interval in each channel's column.
        yield from (pair for cell in row.cells[1:] for pair in re.findall(r"^(dt) ?= ?(.+)", cell))
    for row in (*above, *beside):
        for column, cell in enumerate(row.cells[:-1]):
            if kind(cell) is Kind.TEXT and (row.line < beside[0].line or column + 1 not in shape.values):
                value, after = row.cell(column + 1), row.cell(column + 2)
                has_unit = (
                    kind(value) is Kind.NUMBER
                    and kind(after) is Kind.TEXT
                    and (len(after) <= 5 or is_unit(after) or "/" in after)
                )
                yield cell.rstrip(":= "), f"{value} {after}" if has_unit else value
                if cell == "Delta_X":  # LabVIEW states it for each channel
                    yield from ((cell, other) for other in row.cells[2:])
    for keys, values in zip(above[-4:], above[-4:][1:], strict=False):
        yield from zip(keys.cells[len(shape.kinds) :], values.cells[len(shape.kinds) :], strict=False)
