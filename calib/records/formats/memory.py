"""DataFrames, mappings of name to array, and bare arrays."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.core.errors import InputError
from calib.records.arrays import from_columns, from_variables
from calib.records.settings import Settings
from calib.records.table import Table

if TYPE_CHECKING:
    import pandas as pd


def read(source: Any, settings: Settings) -> Table:
    import pandas as pd

    if isinstance(source, pd.DataFrame | pd.Series):
        return _read_frame(source.to_frame() if isinstance(source, pd.Series) else source, settings)
    if not isinstance(source, Mapping | np.ndarray | list | tuple):
        raise InputError(
            f"a {type(source).__name__} is no record. Give a path, a DataFrame, a dict or a 2-D array."
        )
    named = source if isinstance(source, Mapping) else {"": source}
    return from_variables(
        "arrays", {str(name): _array(name, values) for name, values in named.items()}, settings
    )


def _read_frame(frame: "pd.DataFrame", settings: Settings) -> Table:
    import pandas as pd

    columns = [(_name(name), _array(name, values)) for name, values in frame.items()]
    index, names = frame.index, [name for name, _ in columns]
    # Unnamed integers only number the rows. Any other index comes last, so columns keep their numbers.
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind in "fmM"):
        name = "time" if index.name is None else str(index.name)
        if name not in names:
            columns.append((name, _array(name, pd.Series(index))))
    table = from_columns("DataFrame", columns, settings)
    if isinstance(units := frame.attrs.get("units"), dict):  # a record or a simulation, read again
        table.units |= {label: str(units[label]) for label in names if label in units}
        table.units |= {"time": "s"} if index.name == "time" and "time" not in names else {}
    table.synthetic = frame.attrs.get("synthetic") is True
    return table


def _name(name: object) -> str:
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _array(name: object, values: Any) -> np.ndarray:
    import pandas as pd

    if isinstance(values, pd.Series | pd.Index) and isinstance(values.dtype, pd.DatetimeTZDtype):
        values = pd.DatetimeIndex(values).tz_convert(None)
    if hasattr(values, "magnitude"):  # NumPy would drop the unit silently
        raise InputError(f'"{name}" carries a unit. Give plain numbers, and the unit in the name: "t (ms)".')
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "biuf":
        values = np.ma.filled(values.astype(float), np.nan)
    try:
        return np.asarray(values)
    except (ValueError, TypeError):
        raise InputError(
            f'the rows of "{name or "the array"}" differ in length. Give a regular array.'
        ) from None
