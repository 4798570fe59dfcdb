"""Arrays, from memory or a binary file, as a table."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from calib.core.errors import InputError
from calib.records import limits
from calib.records.cells import Kind, Notation, kind
from calib.records.clock.choose import wanted
from calib.records.clock.stamps import Stamps
from calib.records.names import asked_for, header_units, unique_labels
from calib.records.settings import Settings
from calib.records.stated import apply_metadata
from calib.records.table import Table


def from_variables(
    form: str, variables: Mapping[str, Any], settings: Settings, units: dict[str, str] | None = None
) -> Table:
    """Vectors and matrices become columns; scalars and strings are metadata."""
    columns: list[tuple[str, np.ndarray]] = []
    scalars = []
    for name, value in variables.items():
        array = np.squeeze(value)
        if array.ndim == 0:
            scalars.append((name.rpartition(".")[2], str(array)))
        elif array.size:
            columns += _split(name, array)
    if not columns:
        raise InputError("it holds no vectors or matrices of numbers. Save the samples as plain arrays.")
    table = from_columns(form, _without_common_struct(columns), settings, units)
    apply_metadata(table, scalars)
    table.synthetic = any("synthetic" in value.lower() for _, value in scalars)
    return table


def _split(name: str, array: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    if array.dtype.names:
        yield from ((field, array[field]) for field in array.dtype.names)
    elif array.ndim == 2:
        # A record has more samples than channels, whichever way it is stored.
        channels = array.T if array.shape[0] >= array.shape[1] else array
        limits.check(len(channels), limits.COLUMNS, "columns")
        yield from ((name and f"{name} {n}", channel) for n, channel in enumerate(channels, 1))
    else:
        yield name, array


def _without_common_struct(columns: list[tuple[str, np.ndarray]]) -> list[tuple[str, np.ndarray]]:
    """Call run.time just time, if all the columns are fields of run."""
    structs = {name.rpartition(".")[0] for name, _ in columns}
    struct = structs.pop()
    if structs or not struct.isidentifier():
        return columns
    return [(name.removeprefix(f"{struct}."), values) for name, values in columns]


def from_columns(
    form: str, columns: list[tuple[str, np.ndarray]], settings: Settings, units: dict[str, str] | None = None
) -> Table:
    limits.check(len(columns), limits.COLUMNS, "columns")
    labels = unique_labels(name for name, _ in columns)
    table = Table(form, labels, header_units(labels) | (units or {}))
    chosen = wanted(labels, table.units, settings)
    pairs = zip(labels, (values for _, values in columns), strict=True)
    fill(
        table,
        {label: values for label, values in pairs if label in chosen or values.dtype.kind in "mM"},
        settings,
    )
    return table


def fill(table: Table, columns: Mapping[str, np.ndarray], settings: Settings) -> None:
    """Put into the table the columns as long as the first one asked for, or as the longest."""
    asked = asked_for(table.labels, settings.columns, table.units) or []
    usable = [label for label in columns if columns[label].ndim == 1]
    model = next((x for x in asked if x in usable), max(usable, key=lambda x: len(columns[x]), default=""))
    rows = len(columns[model]) if usable else 0
    limits.check_shape(rows, len(columns))
    for label, values in columns.items():
        if values.shape != (rows,):
            size = " × ".join(map(str, values.shape))
            other = f', but "{model}" has {rows}' if usable else ""
            table.faults[label] = f'"{label}" has {size} values{other}. Give vectors of one length.'
        elif values.dtype.kind in "biuf":
            table.numbers[label] = np.array(values, float)
        elif values.dtype.kind in "mM":
            _add_times(table, label, values)
        elif values.dtype.kind in "OUST":
            _add_text(table, label, values, Notation(settings.decimal or ".", bool(settings.decimal)))
        else:
            table.faults[label] = f'"{label}" holds {values.dtype} values. Give real numbers.'


def _add_times(table: Table, label: str, values: np.ndarray) -> None:
    known = values[~np.isnat(values)]
    if not len(known) or np.datetime_data(values.dtype)[0] in ("Y", "M", "generic", "as", "fs"):
        return
    if values.dtype.kind == "M":
        values = values - known.min()
        if table.origin is None:
            table.origin = (known.min() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        table.notes.append(f'"{label}" counts in seconds from its earliest timestamp, {known.min()}.')
    table.numbers[label], table.units[label] = values / np.timedelta64(1, "s"), "s"


def _add_text(table: Table, label: str, values: np.ndarray, notation: Notation) -> None:
    cells = [
        (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip() for value in values
    ]
    kinds = [kind(cell) for cell in cells[:100]]
    if kinds.count(Kind.STAMP) > kinds.count(Kind.NUMBER):
        table.stamps[label] = Stamps()
        unread = np.flatnonzero(np.isnan(table.stamps[label].extend(cells))).tolist()
        bad, expected = [row for row in unread if kind(cells[row]) is not Kind.BLANK], "a timestamp"
    else:
        numbers = [notation.number(cell) for cell in cells]
        bad, expected = [row for row, number in enumerate(numbers) if number is None], "a number"
        if len(bad) <= len(cells) / 2:
            table.numbers[label] = np.array(numbers, float)
    if bad:
        table.faults[label] = (
            f'row {bad[0] + 1} of "{label}": "{cells[bad[0]][:40]}" is not {expected}. '
            "Correct that value or, for decimal commas, set decimal."
        )
