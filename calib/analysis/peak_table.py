"""Reading a small table of peaks, as a spreadsheet or a person saves it."""

import re
from collections import Counter
from pathlib import Path
from statistics import mode

import pandas as pd

from calib.core import InputError
from calib.records import limits
from calib.records.cells import Kind, find_notation, kind
from calib.records.sheet.layout import Row
from calib.records.text.encoding import find_encoding
from calib.records.text.lines import find_separator, split_rows
from calib.records.units import is_unit

MOST_BYTES = 1_000_000
# Such a row would pass for one more repeat.
_STATISTIC = re.compile(
    r"(?i)(mean|average|avg|median|total|sum|sd|std\.? ?(dev)?|stdev|standard deviation"
    r"|σ|平均值?|均值|标准差)[.:]?"
)
_EXTREME = re.compile(r"(?i)(min|max)(imum|\.)?")


def read_peak_table(path: Path) -> pd.DataFrame:
    """Columns of floats and text, under the names in the header. `attrs` has `synthetic`."""
    try:
        limits.check(path.stat().st_size, MOST_BYTES, "bytes")
        raw = path.read_bytes()
        text = raw.decode(find_encoding(raw, None, []), "replace")
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}).") from None
    except InputError:
        raise InputError("it cannot be read as a small table of text.") from None
    lines = re.split(r"\r\n?|\n", text)
    try:
        separator = find_separator(lines, None)
        rows = [row for row in split_rows(lines, 1, separator) if row.width and not row.is_comment]
        header, body = _divide(rows)
        cells = ((f"line {row.line}", cell) for row in body for cell in row.cells)
        notation = find_notation(cells, None, point_is_usual=True)
    except InputError as error:
        # A table has no [record] whose keys could settle a doubt.
        raise InputError(re.sub(r"(Set|Use one) .*\[record\].*", "Use decimal points.", str(error))) from None
    values = [[row.cell(n) for n in range(header.width)] for row in body]
    table = pd.DataFrame(
        [[cell if (number := notation.number(cell)) is None else number for cell in row] for row in values],
        columns=[name or f"unnamed: {n}" for n, name in enumerate(header.cells[: header.width])],
    )
    table.attrs["synthetic"] = "synthetic" in text.lower()
    return table


def _divide(rows: list[Row]) -> tuple[Row, list[Row]]:
    """The header, and the rows of the repeats."""
    widths = [row.width for row in rows if _has_number(row)]
    if not widths:
        raise InputError("it has no column of numbers.")
    header = next((row for row in rows if row.width >= mode(widths) and not _has_number(row)), None)
    if header is None or not any(_has_number(row) for row in rows if row.line > header.line):
        raise InputError("it has no header with a name for each column, like peak1.")
    body, words = [], Counter(cell for row in rows for cell in row.cells)
    for row in rows[rows.index(header) + 1 :]:
        filled = [cell for cell in row.cells if cell]
        is_remark = row.width == 1 < header.width and not _has_number(row)
        is_heading = row.cells == header.cells or all(map(is_unit, filled))
        # On three rows or more, "max" names a group, such as a flow.
        is_extreme = any(_EXTREME.fullmatch(cell) and words[cell] < 3 for cell in filled)
        if is_remark or is_heading or is_extreme or any(map(_STATISTIC.fullmatch, filled)):
            continue
        if row.width > header.width:
            raise InputError(f"line {row.line} has {row.width} cells, and the header {header.width} names.")
        body.append(row)
    return header, body


def _has_number(row: Row) -> bool:
    return any(kind(cell) is Kind.NUMBER for cell in row.cells)
