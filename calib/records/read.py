"""From any source to a table on a time axis."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.errors import InputError
from calib.records.names import match, split_unit, unique_labels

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
    """Read a record as float64 columns, indexed by time in seconds."""
    import pandas as pd

    is_file = isinstance(source, str | Path)
    name = Path(source).name if is_file else "data"
    try:
        frame = pd.read_csv(source, comment="#") if is_file else pd.DataFrame(source)
        if frame.index.name == "time":
            frame = frame.reset_index()
        frame.columns = labels = unique_labels(frame.columns)
        units = {label: unit for label in labels if (unit := split_unit(label)[1])}
        clock = None if rate else match(labels, time or 1, units)
        seconds = np.arange(len(frame)) / rate if rate else frame.pop(clock).to_numpy(float)
        if columns is not None:
            frame = frame[list(dict.fromkeys(match(labels, column, units) for column in columns))]
        frame = frame.astype(float).groupby(seconds * {"ms": 1e-3}.get(time_unit or "s", 1)).mean()
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None
    frame.index.name = "time"
    frame.attrs = {
        "source": name,
        "format": "text" if is_file else "arrays",
        "columns": labels,
        "units": units,
        "time": clock,
        "notes": [],
        "synthetic": is_file and b"synthetic" in Path(source).read_bytes()[:4096].lower(),
    }
    return frame
