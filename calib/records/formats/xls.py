"""Workbooks of Excel 2003 and before (.xls)."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from calib.core.errors import require
from calib.records import limits
from calib.records.settings import Settings
from calib.records.sheet.workbook import read_sheets, timestamp
from calib.records.table import Table, reading


def read(path: Path, settings: Settings) -> Table:
    xlrd = require("xlrd", "xls", "Reading an .xls workbook")
    limits.check(path.stat().st_size, limits.WORKBOOK_BYTES, "bytes")
    with reading("an Excel workbook", "Save it as .xlsx or CSV, with no password."):
        # xlrd would print its remarks among the command's output.
        book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO(), ragged_rows=True)
        return read_sheets({sheet.name: partial(_values, sheet) for sheet in book.sheets()}, settings)


def _values(sheet: Any) -> Iterator[list[object]]:
    from xlrd import XL_CELL_DATE, XL_CELL_ERROR, xldate

    epoch = xldate.epoch_1904 if sheet.book.datemode else xldate.epoch_1900_minus_1

    def value(cell: Any) -> object:
        if cell.ctype == XL_CELL_DATE:
            return timestamp(cell.value, epoch)
        if cell.ctype == XL_CELL_ERROR:
            return "#N/A"
        # A channel that is named 1 must not become 1.0.
        return int(cell.value) if isinstance(cell.value, float) and cell.value.is_integer() else cell.value

    for row in sheet.get_rows():
        yield [value(cell) for cell in row]
