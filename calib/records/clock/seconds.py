"""Each row's time in seconds: from a column, a sample index or a rate."""

import numpy as np

from calib.core.errors import InputError
from calib.records.clock.choose import names_index, names_time
from calib.records.clock.rounded import straightened
from calib.records.clock.stamps import DAY, EPOCH
from calib.records.clock.wrap import LONG_COUNTERS, unwrap
from calib.records.settings import Settings
from calib.records.table import Table
from calib.records.units import is_unit, seconds_in, size_for_step
from models.common import Array

SET_RATE = 'set rate (such as "2 kHz") under [record]'


def row_times(table: Table, label: str | None, rows: int, settings: Settings) -> tuple[Array, str | None]:
    """The rows' times, and the label of the column that gave them."""
    if label is not None and _is_index(table, label, settings):
        index = unwrap(table.column(label), None, table.notes)
        first = np.nanmin(index)
        return _from_index(
            index - first if first > 0 and table.start is None else index, table, settings
        ), label
    if label is not None and settings.rate is None:
        return _from_column(table, label, settings), label
    if label is not None and settings.time is not None:
        raise InputError(
            f'time and rate are both set under [record], but "{label}" is no sample index. Remove one.'
        )
    if label is not None:
        table.notes.append(f'The column "{label}" is not used for the time, since rate is set.')
    if settings.rate is None and table.interval is None:
        raise InputError(
            f"no time column was found among {', '.join(table.labels[:12])}. "
            f"Set time under [record] to its name or number or, if there is none, {SET_RATE}."
        )
    if settings.rate is None and table.interval and table.segments > 1:
        raise InputError(
            f"its {table.segments} segments have no time column. If each follows the last without a pause, "
            f'set rate = "{1 / table.interval:.9g} Hz" under [record].'
        )
    return _from_index(np.arange(rows, dtype=float), table, settings), None


def _is_index(table: Table, label: str, settings: Settings) -> bool:
    unit, values = table.units.get(label, ""), table.numbers.get(label)
    if values is None or seconds_in(unit) or not np.array_equal(values, np.round(values), equal_nan=True):
        return False
    if settings.rate is not None:
        return settings.time is not None or names_index(label, unit)
    if settings.time_unit or (table.time_unit and not names_index(label, unit)):
        return False
    counts = len(values) > 1 and np.mean(np.diff(values) == 1) > 0.9
    return names_index(label, unit) or bool(counts and (table.interval or not names_time(label)))


def _from_index(index: Array, table: Table, settings: Settings) -> Array:
    if settings.rate is not None:
        if table.interval and abs(table.interval * settings.rate - 1) > 1e-3 + table.rounding:
            table.notes.append(f"The file states {1 / table.interval:.6g} Hz; rate overrides that.")
        table.notes.append(f"Times follow from rate = {float(settings.rate):.9g} Hz.")
        return (table.start or 0.0) + index / float(settings.rate)
    if table.interval is None:
        raise InputError(
            f"the time column only counts the samples. For a sample index, {SET_RATE}; "
            'for times, set time_unit (such as "ms"); or set time to another column.'
        )
    table.notes.append(f"Times follow from the interval that the file states, {table.interval:.9g} s.")
    if table.rounding:
        table.notes.append(
            f"That interval has few digits, so the times and the wave speed may be up to {100 * table.rounding:.2g}% "
            "off; rate sets it exactly."
        )
    return (table.start or 0.0) + index * table.interval


def _from_stamps(table: Table, label: str, settings: Settings) -> Array:
    if seconds_in(settings.time_unit or "s") != 1:
        raise InputError(f'"{label}" holds timestamps. Remove time_unit under [record].')
    stamps = table.stamps[label]
    dated = next((other for other in table.stamps.values() if not other.has_clock), None)
    times = stamps.seconds(dated, settings.day_first, table.notes)
    if not any(stamps.dates):  # a clock may show only minutes and seconds, or twelve hours
        times = unwrap(times, 1.0, table.notes)
    first = float(np.nanmin(times))
    table.origin = (stamps if any(stamps.dates) else dated or stamps).midnight(settings.day_first) + first
    table.notes.append(f"Times count in seconds from the earliest timestamp. The first is {stamps.first}.")
    return straightened(np.round(times - first, 9), 1.0, table.notes)


def _from_column(table: Table, label: str, settings: Settings) -> Array:
    if label in table.stamps and label not in table.faults:
        return _from_stamps(table, label, settings)
    values = table.column(label)
    size = _unit_size(table, label, settings.time_unit)
    values = unwrap(values, size, table.notes)
    if (first := float(np.nanmin(values)) * size) > 100 * EPOCH and size < DAY:
        raise InputError(
            f'the times in "{label}" start at {first:.6g} s, centuries after any epoch. '
            'Set time_unit (such as "ms") under [record].'
        )
    if first > EPOCH:
        table.notes.append(f"Times count in seconds from the earliest, which is {first:.6f} s in the file.")
        table.origin, values = first, values - np.nanmin(values)
    values = straightened(values, size, table.notes)
    # Dividing by 1000 gives the very number that the same time in seconds is read as; 0.001 times may not.
    return values / round(1 / size) if size < 1 else values * size if size > 1 else values


def _unit_size(table: Table, label: str, given: str | None) -> float:
    stated = table.units.get(label, "").strip("-") or (label if len(label) > 1 and seconds_in(label) else "")
    stated = stated or table.time_unit or ""
    size, given_size = seconds_in(stated), seconds_in(given or "")
    if size and given_size and size != given_size:
        raise InputError(
            f'the file gives "{label}" in {stated}, but time_unit = "{given}" under [record]. '
            "Remove time_unit, or correct the file."
        )
    if stated and not size and not given_size:
        remedy = "time to another column" if is_unit(stated) else 'time_unit (such as "ms")'
        raise InputError(
            f'"{stated}", the unit of "{label}", is no unit of time. Set {remedy} under [record].'
        )
    if not stated and not given:
        steps = np.diff(table.numbers[label])
        step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        if table.interval and (size := size_for_step(step, table.interval)):
            table.notes.append(
                f'No unit is stated for "{label}". By the stated interval, it counts {size:g} s.'
            )
            return size
        first, last = np.nanmin(table.numbers[label]), np.nanmax(table.numbers[label])
        if (np.abs(steps[steps < 0, None] + LONG_COUNTERS) <= 3 * step).any():
            raise InputError(
                f'"{label}" is a counter that wraps round, and states no unit. '
                'Set time_unit (such as "us" or "ms") under [record].'
            )
        is_datenum = 700_000 < first < 760_000 and step < 1e-6  # MATLAB's
        if (30_000 < first < 60_000 or is_datenum) and last - first < 1:
            raise InputError(
                f'"{label}" starts at {first:.9g}, which may be a date, in days. '
                'Set time_unit = "d" or "s" under [record].'
            )
        table.notes.append(
            f'No unit is stated for "{label}", so it is read as seconds; time_unit sets another.'
        )
    return size or given_size or 1.0
