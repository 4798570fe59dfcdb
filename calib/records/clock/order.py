"""Making the times rise strictly, and saying what was irregular about them."""

import numpy as np

from calib.core.errors import InputError
from calib.core.wording import counted
from calib.records.clock.seconds import SET_RATE
from calib.records.table import Table
from models.common import Array

Columns = dict[str, Array]
# This many rows in order are a stretch of recording, not stray points.
STRETCH = 5
# A step of more than this many usual ones is a gap, however uneven they are.
GAP = 10


def put_in_order(times: Array, columns: Columns, table: Table) -> Array:
    """Return sorted, distinct times. `columns` changes in place, so that one copy is held at a time."""
    rows, place, notes = None, table.place, table.notes
    if (unknown := ~np.isfinite(times)).any():
        notes.append(
            f"Left out {counted(unknown.sum(), 'row')} with no time, the first at {place(int(unknown.argmax()))}."
        )
        rows = np.flatnonzero(~unknown)
        times = _take(times, columns, rows)
    if len(jumps := np.flatnonzero(times[1:] < times[:-1]) + 1):
        order = np.argsort(times, kind="stable")
        restart = _find_restart(times, columns, jumps) or _find_reset(times, order, jumps)
        row = restart or int(jumps[0])
        where = place(row if rows is None else int(rows[row]))
        if restart:
            raise InputError(
                f"the clock restarts at {where}, from {times[row - 1]:.9g} s to {times[row]:.9g} s. Keep one "
                f"run to a file or, if the samples follow without a pause, {SET_RATE} in place of time."
            )
        notes.append(
            f"Sorted the rows by time, which steps back {counted(len(jumps), 'time')}, first at {where}."
        )
        times = _take(times, columns, order)
    if (times[1:] == times[:-1]).any():
        times = _resolve_repeats(times, columns, table.interval, notes)
    if len(times) < 2:
        raise InputError(
            "it holds fewer than two samples at different times. Check that it is the right file."
        )
    _describe_steps(times, notes)
    return times


def _take(times: Array, columns: Columns, rows: np.ndarray) -> Array:
    for label in columns:
        columns[label] = columns[label][rows]
    return times[rows]


def _find_restart(times: Array, columns: Columns, jumps: np.ndarray) -> int | None:
    """The row at which a stretch goes over the times of the one before it, with other values."""
    edges = np.r_[0, jumps, len(times)]
    if np.median(np.diff(edges)) < STRETCH:
        return None
    for start, jump, end in zip(edges[:1000], edges[1:], edges[2:], strict=False):
        low, high = max(times[start], times[jump]), min(times[jump - 1], times[end - 1])
        before, after = (
            slice(a + np.searchsorted(times[a:b], low), a + np.searchsorted(times[a:b], high, "right"))
            for a, b in ((start, jump), (jump, end))
        )
        shared = min(before.stop - before.start, after.stop - after.start)
        # A digitised curve doubles back a little; a restart covers much of one stretch.
        if shared >= max(STRETCH, min(jump - start, end - jump, 200) / 2) and not all(
            np.array_equal(x[before], x[after], equal_nan=True) for x in (times, *columns.values())
        ):
            return int(jump)
    return None


def _find_reset(times: Array, order: np.ndarray, jumps: np.ndarray) -> int | None:
    """The row at which the clock is set back, so far that sorting would put later rows ahead of a gap."""
    if len(times) < STRETCH * (len(jumps) + 1):
        return None
    steps = np.diff(times[order])
    breaks = (steps > GAP * np.median(steps[steps > 0])) & (np.diff(order) < 0)
    if not breaks.any():
        return None
    return int(jumps[np.searchsorted(jumps, order[breaks.argmax() + 1], "right")])


def _resolve_repeats(times: Array, columns: Columns, interval: float | None, notes: list[str]) -> Array:
    repeated = times[1:] == times[:-1]
    starts = np.flatnonzero(np.r_[True, ~repeated])
    count = len(times) - len(starts)
    conflict = any((repeated & (np.abs(np.diff(x)) > 0)).any() for x in columns.values())
    is_envelope = conflict and _is_envelope(columns, starts, len(times))
    if conflict and not is_envelope and count >= max(STRETCH, 0.02 * len(times)):
        _refuse_interleaved(columns, starts, len(times))
        if step := _step_behind_rounding(times, starts, interval):
            notes.append(
                f"The times have too few digits for the rate, so {count} repeat. "
                f"They are spread evenly, at {1 / step:.6g} Hz; rate sets that exactly."
            )
            return times[0] + step * np.arange(len(times))
        if count > 0.25 * len(times):
            raise InputError(
                f"{count} of {len(times)} rows repeat a time, first {times[repeated.argmax()]:.9g} s, "
                f"and no steady rate explains it. Export more digits, or {SET_RATE} in place of time."
            )
    notes.append(
        "Each time has a least and a greatest reading, and their mean is taken."
        if is_envelope
        else f"Merged {counted(count, 'row')} with a repeated time, first {times[repeated.argmax()]:.9g} s"
        + (", by averaging their values." if conflict else ", with the same values.")
    )
    for label, values in columns.items():
        if conflict:
            known = np.isfinite(values)
            totals = np.add.reduceat(np.where(known, values, 0), starts)
            columns[label] = totals / np.add.reduceat(known, starts, dtype=float)
        else:
            columns[label] = np.fmax.reduceat(values, starts)
    return times[starts]


def _is_envelope(columns: Columns, starts: np.ndarray, rows: int) -> bool:
    """Whether the rows are an oscilloscope's pairs of a minimum and a maximum, always in one order."""
    if len(starts) < 2 * STRETCH or not np.array_equal(starts, np.arange(0, rows, 2)):
        return False
    is_narrow = False
    for values in columns.values():
        steps = np.diff(values) * np.sign(np.nansum(np.diff(values)[::2]))
        within, between = steps[::2], steps[1::2]
        # A column that only takes turns between two values names the sensor of its row.
        if (within < 0).any() or ((within > 0).all() and (values[2:] == values[:-2]).all()):
            return False
        # Rounded times of a rising signal pass so far, but do not fall back between the pairs.
        span = np.fmax.reduce(values) - np.fmin.reduce(values)
        is_narrow |= bool(np.mean(between < 0) > 0.1 and np.nanmean(within) < span / 2)
    return is_narrow


def _refuse_interleaved(columns: Columns, starts: np.ndarray, rows: int) -> None:
    """Rows that take turns among sensors resemble rounded times, but each is most like the one a turn ago."""
    turn = rows // len(starts)
    if turn < 2 or len(starts) < STRETCH or not np.array_equal(starts, np.arange(0, rows, turn)):
        return
    for values in columns.values():
        if np.nansum(np.abs(values[turn:] - values[:-turn])) < 0.5 * np.nansum(np.abs(np.diff(values))):
            raise InputError(
                f"each time has {turn} rows, which seem to be of different sensors or runs. "
                "Export one row for each time and a column for each sensor."
            )


def _step_behind_rounding(times: Array, starts: np.ndarray, stated: float | None) -> float | None:
    """The even step that gives these times when rounded, if there is one. The file's own is tried first."""
    # Times that never change are taken to show whole seconds.
    resolution = np.percentile(np.diff(times[starts]), 99, method="lower") if len(starts) > 1 else 1.0

    def explains(step: float) -> bool:
        return bool(np.ptp(times - step * np.arange(len(times))) <= 1.25 * resolution)

    if stated and explains(stated):
        return stated
    if len(starts) < 4:
        return None
    # The first and last of the printed times may have only a part of their samples.
    middles = (starts[1:-1] + starts[2:]) / 2
    middles -= middles.mean()
    step = middles @ (times[starts[1:-1]] - times[0]) / (middles @ middles)
    return float(step) if explains(step) else None


def _describe_steps(times: Array, notes: list[str]) -> None:
    steps = np.diff(times)
    usual = np.median(steps)
    is_uneven = np.mean((steps < 0.99 * usual) | (steps > 1.01 * usual)) > 0.05
    if is_uneven:
        notes.append(
            f"The time steps are uneven: {steps.min():.3g} to {steps.max():.3g} s, median {usual:.3g} s."
        )
    if gaps := int(np.count_nonzero(steps > (GAP if is_uneven else 1.5) * usual)):
        notes.append(
            f"The times have {counted(gaps, 'gap')}. "
            f"The longest is {steps.max():.6g} s, after {times[steps.argmax()]:.9g} s."
        )
