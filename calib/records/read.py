"""From any source to a table on a time axis."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.core.wording import counted
from calib.records.clock.align import Track
from calib.records.formats import memory, read_file
from calib.records.names import asked_for
from calib.records.settings import Settings
from calib.records.several import names_of, read_several
from calib.records.table import Table, naming
from calib.records.tracks import to_track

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
    shift: Sequence[float] | None = None,
) -> "pd.DataFrame":
    """Read a record, whatever its format.

    The keywords are needed only where it is ambiguous. Columns and sheets go by name, or by number from 1.

    Args:
        source: A path, a list of the paths that hold its channels, a DataFrame, a mapping of name to array,
            or a 2-D array.
        time, time_unit: The time column, and its unit, like "ms".
        rate: In Hz, for a record with no time column.
        columns: Those to read. The default is all.
        sheet: The sheet, group or variable that holds the data.
        separator, decimal, encoding: Those of a text file, like ";", "," and "cp1252".
        day_first: Whether dates have the day before the month.
        shift: The seconds to add to each file's times.

    Returns:
        Columns of float64, indexed by strictly rising times in seconds. `attrs` says how they were read:
        source, format, columns, units, time, clocks, notes and synthetic.

    Raises:
        InputError: The record cannot be read. If it is ambiguous, the message names the keyword to set.
    """
    paths = paths_in(source)
    name = names_of(paths) or "data"
    with naming(name):
        settings = Settings(
            time, time_unit, rate, columns, sheet, separator, decimal, encoding, day_first, shift
        )
        first, *_ = settings.shifts(len(paths) or 1)
    with np.errstate(all="ignore"):
        if len(paths) > 1:
            return _to_frame(name, *read_several(paths, settings))
        with naming(name):
            table = read_file(paths[0], settings) if paths else memory.read(source, settings)
            track, clocks = to_track(table, asked_for(table.labels, columns, table.units), settings)
        return _to_frame(name, table, replace(track, times=track.times + first) if first else track, clocks)


def paths_in(source: Any) -> list[Path]:
    """The files of a record. Empty for one in memory."""
    items = source if isinstance(source, list | tuple) else [source]
    is_files = all(isinstance(item, str | os.PathLike) for item in items)
    return [Path(os.fsdecode(item)) for item in items] if is_files else []


def _to_frame(name: str, table: Table, track: Track, clocks: list[str | None]) -> "pd.DataFrame":
    import pandas as pd

    for label, values in track.columns.items():
        if (missing := np.isnan(values)).any():
            count = counted(missing.sum(), "value")
            table.notes.append(f'"{label}" lacks {count}, first at {track.times[missing.argmax()]:.9g} s.')
    frame = pd.DataFrame(track.columns, index=pd.Index(track.times, name="time", copy=False), copy=False)
    frame.attrs = {
        "source": name,
        "format": table.format,
        "columns": table.labels,
        "units": table.units,
        "time": clocks[0],
        "clocks": len(clocks),
        "notes": table.notes,
        "synthetic": table.synthetic,
    }
    return frame
