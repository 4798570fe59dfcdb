"""Excel workbooks (.xlsx, .xlsm). A formula gives the value saved with it."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any

from calib.errors import InputError
from calib.records import limits
from calib.records.cells import Exact, Kind, kind
from calib.records.settings import Settings
from calib.records.sheet.body import Body
from calib.records.sheet.layout import COMMENT, Row
from calib.records.sheet.plan import SAMPLE_ROWS, make_plan
from calib.records.table import Table, reading

EXCEL_ROWS = 2**20


def read(path: Path, settings: Settings) -> Table:
    import openpyxl

    with reading("an Excel workbook"), path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they concern styles and extensions
        members = zipfile.ZipFile(file).infolist()
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(
                "it is an archive, but no Excel workbook. Unpack it, or save it as .xlsx or CSV."
            )
        limits.check(sum(member.file_size for member in members), limits.WORKBOOK_BYTES, "bytes, unpacked,")
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            filled = [name for name, sheet in sheets.items() if settings.sheet is None and _holds_data(sheet)]
            name = settings.pick_sheet(filled, list(sheets), "worksheet")
            rows = _rows(sheets[name])
            head = list(islice(rows, SAMPLE_ROWS))
            body = Body(make_plan(head, None, settings))
            rows = chain(head[body.plan.first_line - 1 :], rows)
            while batch := list(islice(rows, SAMPLE_ROWS)):
                body.add_rows(batch)
    table = body.finish()
    table.format = f'Excel, worksheet "{name}", {table.format}'
    return table


def _holds_data(sheet: Any) -> bool:
    """Whether a sheet has rows of numbers, rather than a few settings beside their names."""
    kinds = ([kind(cell) for cell in row.cells] for row in islice(_rows(sheet), SAMPLE_ROWS))
    rows = [row for row in kinds if Kind.NUMBER in row]
    return len(rows) >= 50 or sum(row[0] is not Kind.TEXT or row.count(Kind.NUMBER) > 1 for row in rows) >= 2


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly, and rows would be lost
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.check(line, EXCEL_ROWS, "rows in a worksheet")
        cells = [_text(value) for value in values]
        is_comment = bool(cells and cells[0] != "#" and COMMENT.match(cells[0]))
        yield Row(line, cells, " ".join(cells).strip(), is_comment)


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return Exact(value + 0)  # adding turns a truth value into 0 or 1
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()
