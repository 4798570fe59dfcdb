"""Excel workbooks (.xlsx, .xlsm). A formula gives the value saved with it."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any

from calib.records import limits
from calib.records.settings import Settings
from calib.records.sheet.workbook import read_sheets, timestamp
from calib.records.table import Table, reading


def read(path: Path, settings: Settings) -> Table:
    import openpyxl

    with reading("an Excel workbook"), path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they concern styles and extensions
        members = zipfile.ZipFile(file).infolist()
        limits.check(sum(member.file_size for member in members), limits.WORKBOOK_BYTES, "bytes, unpacked,")
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
            book._date_formats = set()  # the only way to have a date's own number, with all its digits
            return read_sheets({sheet.title: partial(_values, sheet) for sheet in book.worksheets}, settings)


def _values(sheet: Any) -> Iterator[list[object]]:
    from openpyxl.styles.numbers import is_date_format

    is_date = cache(is_date_format)
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    for row in sheet.iter_rows():
        yield [
            timestamp(cell.value, sheet.parent.epoch)
            if isinstance(cell.value, int | float) and is_date(cell.number_format)
            else cell.value
            for cell in row
        ]
