"""All that the first rows of a file say about how to read the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

from calib.core.wording import counted
from calib.records.cells import Kind, Notation, find_notation
from calib.records.clock.choose import wanted
from calib.records.names import header_units, unique_labels
from calib.records.settings import Settings
from calib.records.sheet.header import find_header, keyed_header, metadata
from calib.records.sheet.layout import Row, Shape, column_kinds, find_data
from calib.records.stated import apply_metadata
from calib.records.table import Table

SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Plan:
    table: Table  # with its labels and metadata, and no data yet
    shape: Shape
    notation: Notation
    read: dict[int, Kind]  # the columns to read
    first_line: int
    heading: tuple[str, ...]
    above: frozenset[tuple[str, ...]]
    is_aligned: bool  # by spaces, so that a missing cell leaves no trace
    word: str  # "line" or "row"


def make_plan(rows: Sequence[Row], separator: str | None, settings: Settings) -> Plan:
    """`separator` is None for a worksheet."""
    shape, start = find_data(rows)
    word = "row" if separator is None else "line"
    above, data = rows[:start], [row for row in rows[start:] if shape.fits(row)] or [rows[start]]
    header = find_header(above, shape, separator)
    if not header.lines:
        header = keyed_header([*above, *data[:50]], shape)
    width = max(len(header.names), len(shape.kinds))
    labels = unique_labels([*header.names, *[""] * (width - len(header.names))])
    units = header_units(labels)
    units |= {x: unit for x, unit in zip(labels[: len(shape.kinds)], header.units, strict=False) if unit}
    kinds, chosen = column_kinds(data, width), wanted(labels, units, settings)
    # Metadata beside the data has its values next to its keys, in columns that are otherwise empty.
    beside = {n for n in range(width) if n not in shape.values and _follows_keys(n, kinds, header.names)}
    read: dict[int, Kind] = {
        n: kind
        for n, kind in enumerate(kinds)
        if kind is not Kind.TEXT
        and n not in beside
        and (labels[n] in chosen or kind is Kind.STAMP or n == shape.values[0])
    }
    cells = ((f"{word} {row.line}", row.cell(n)) for row in data for n in read if kinds[n] is Kind.NUMBER)
    notation = find_notation(cells, settings.decimal, point_is_usual=separator != ";")

    heading = f"header on {word} {header.lines[0]}" if header.lines else "no header"
    table = Table(f'decimal mark "{notation.decimal}", {heading}', labels, units)
    apply_metadata(table, metadata([r for r in above if r.width], data[:50], shape), notation.decimal)
    if shape.values[0] == 1 and shape.kinds[0] is Kind.BLANK:  # the keys stand where no time is written
        table.own_clocks = _own_clocks(above, shape, labels, notation.decimal)
    table.synthetic = any("synthetic" in row.text.lower() for row in above)
    for n in (n for n, kind in enumerate(kinds) if kind is Kind.TEXT):
        row = next(row for row in data if row.cell(n))
        table.faults[labels[n]] = (
            f'column {n + 1} ("{labels[n]}") holds text, such as "{row.cell(n)[:40]}" on {word} {row.line}. '
            "Choose a column of plain numbers."
        )
    if skipped := sum(bool(row.width) and row.line not in header.lines for row in above):
        table.notes.append(f"Skipped {counted(skipped, word)} of titles and metadata above the data.")
    known = {row.line: tuple(row.cells[: row.width]) for row in above}
    return Plan(
        table,
        shape,
        notation,
        read,
        first_line=rows[start].line,
        heading=known[header.lines[0]] if header.lines else (),
        above=frozenset(known.values()),
        is_aligned=separator == " ",
        word=word,
    )


def _own_clocks(
    above: Sequence[Row], shape: Shape, labels: list[str], decimal: str
) -> dict[str, tuple[float, float | None]]:
    """The interval and start that are stated above each column, if they differ."""
    clocks = {}
    for n in shape.values:
        apply_metadata(own := Table("", []), [(row.cell(0), row.cell(n)) for row in above], decimal)
        if not own.interval:
            return {}
        clocks[labels[n]] = (own.interval, own.start)
    return clocks if len(set(clocks.values())) > 1 else {}


def _follows_keys(column: int, kinds: list[Kind], names: list[str]) -> bool:
    is_named = column < len(names) and names[column]
    return column > 0 and not is_named and kinds[column - 1] is Kind.TEXT
