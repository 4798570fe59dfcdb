"""From any source to a table on a time axis."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.errors import InputError
from calib.records.clock.choose import time_columns
from calib.records.clock.order import put_in_order
from calib.records.clock.seconds import row_times
from calib.records.codes import mark_codes, mark_overloads
from calib.records.formats import memory, read_file
from calib.records.names import match
from calib.records.settings import Settings
from calib.records.table import Table
from calib.wording import counted, valid_text
from models.common import Array

if TYPE_CHECKING:
    import pandas as pd


def read_record(
    source: Any,
    *,
    time: str | int | None = None,
    time_unit: str | None = None,
    rate: float | None = None,
    columns: Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
) -> "pd.DataFrame":
    """Read a record as float64 columns, indexed by strictly rising times in seconds.

    `source` is a path, a DataFrame, a mapping of name to array, or a 2-D array. The keywords are needed only
    where it is ambiguous, and the InputError then names the one to set. `rate` is in Hz; columns and sheets
    are given by name, or by number from 1. The result's `attrs` say how it was read: source, format, columns,
    units, time, notes and synthetic.
    """
    path = Path(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else None
    name = "data" if path is None else valid_text(path.name or str(path))
    try:
        settings = Settings(time, time_unit, rate, columns, sheet, separator, decimal, encoding, day_first)
        with np.errstate(all="ignore"):
            table = memory.read(source, settings) if path is None else read_file(path, settings)
            return _to_frame(name, table, settings)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _to_frame(name: str, table: Table, settings: Settings) -> "pd.DataFrame":
    import pandas as pd

    mark_overloads(table)
    clocks = time_columns(table, settings)
    columns = _keep(table, clocks, settings)
    for label, values in columns.items():
        mark_codes(label, values, table.notes)
    rows = len(next(iter(columns.values())))
    times, clock = row_times(table, next(iter(clocks), None), rows, settings)
    table.numbers.clear()  # so that sorting frees each column as it goes
    times = put_in_order(times, columns, table.place, table.notes)
    for label, values in columns.items():
        if (missing := np.isnan(values)).any():
            count = counted(missing.sum(), "value")
            table.notes.append(f'"{label}" lacks {count}, first at {times[missing.argmax()]:.9g} s.')
    frame = pd.DataFrame(columns, index=pd.Index(times, name="time", copy=False), copy=False)
    frame.attrs = {
        "source": name,
        "format": table.format,
        "columns": table.labels,
        "units": table.units,
        "time": clock,
        "notes": table.notes,
        "synthetic": table.synthetic,
    }
    return frame


def _keep(table: Table, clocks: list[str], settings: Settings) -> dict[str, Array]:
    if settings.columns is not None:
        labels = [match(table.labels, name, table.units) for name in settings.columns]
    else:
        labels = list(table.numbers)
        if others := [f'"{x}"' for x in table.labels if x not in labels and x not in clocks]:
            table.notes.append(f"Left out the columns that hold no number for each row: {', '.join(others)}.")
    columns = {label: table.column(label) for label in labels if label not in clocks}
    if not columns:
        fault = next(iter(table.faults.values()), "Check separator, time and columns under [record].")
        raise InputError(f"it has no column of numbers besides the time. {fault[0].upper()}{fault[1:]}")
    return columns
