"""Worksheets as a table, whichever kind of workbook holds them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import chain, islice

from calib.records import limits
from calib.records.cells import Exact, Kind, kind
from calib.records.clock.stamps import DAY
from calib.records.settings import Settings
from calib.records.sheet.body import Body
from calib.records.sheet.layout import COMMENT, Row
from calib.records.sheet.plan import SAMPLE_ROWS, make_plan
from calib.records.table import Table

EXCEL_ROWS = 2**20
# Fewer days than this are a duration, and not a date.
LONGEST_DURATION = 40
# Gives a worksheet's rows of values, from the top each time that it is called.
Sheet = Callable[[], Iterable[Sequence[object]]]


def read_sheets(sheets: Mapping[str, Sheet], settings: Settings) -> Table:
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


def timestamp(days: float, epoch: datetime) -> str:
    """Excel's count of days as text, to the microsecond. The libraries would round it to a millisecond."""
    if not 0 <= days < (datetime.max - epoch).days:
        return "#NUM!"
    whole, microseconds = int(days), days % 1 * DAY * 1e6
    # A date's count is good to just under a microsecond, so a time that near to a round one is that one.
    if abs(microseconds - round(microseconds, -1)) < 1:
        microseconds = round(microseconds, -1)
    elapsed = timedelta(whole, microseconds=microseconds)
    if whole >= LONGEST_DURATION:
        return (epoch + elapsed).isoformat()
    minutes, seconds = divmod(elapsed.total_seconds(), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"


def _holds_data(sheet: Sheet) -> bool:
    """Whether a sheet has rows of numbers, rather than a few settings beside their names."""
    kinds = ([kind(cell) for cell in row.cells] for row in islice(_rows(sheet), SAMPLE_ROWS))
    rows = [row for row in kinds if Kind.NUMBER in row]
    return len(rows) >= 50 or sum(row[0] is not Kind.TEXT or row.count(Kind.NUMBER) > 1 for row in rows) >= 2


def _rows(sheet: Sheet) -> Iterator[Row]:
    for line, values in enumerate(sheet(), 1):
        limits.check(line, EXCEL_ROWS, "rows in a worksheet")
        cells = [_text(value) for value in values]
        is_comment = bool(cells and cells[0] != "#" and COMMENT.match(cells[0]))
        yield Row(line, cells, " ".join(cells).strip(), is_comment)


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return Exact(value + 0)  # adding turns a truth value into 0 or 1
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
