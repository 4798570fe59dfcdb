"""Counters and clocks that pass their highest value and begin again."""

import numpy as np

from calib.core.wording import counted
from models.common import Array

# The range of a counter, in its own counts. A run of one of the shorter lengths may just as well be a restart.
LONG_COUNTERS = tuple(2.0**bits for bits in (16, 24, 31, 32))
SHORT_COUNTERS = (*(2.0**bits for bits in (8, 10, 12, 15, 20)), *(10.0**digits for digits in range(2, 10)))
# In seconds: a clock's second, minute, hour, half day and day; and counters of ms and µs, converted by the logger.
DIALS = (1.0, 60.0, 3600.0, 43200.0, 86400.0, 2**16 / 1e3, 2**32 / 1e6, 2**32 / 1e3)


def unwrap(values: Array, size: float | None, notes: list[str]) -> Array:
    """Run on across each fall that a known range turns into a usual step. `size` is the seconds in a count."""
    if not (values[1:] < np.fmax.accumulate(values[:-1])).any():
        return values
    known = np.flatnonzero(np.isfinite(values))
    steps, span = np.diff(values[known]), np.ptp(values[known])
    falls, rises = np.flatnonzero(steps < -span / 2), steps[steps > 0]
    if not len(falls) or len(rises) < 3 * np.count_nonzero(steps < 0):
        return values
    step = np.median(rises)
    others = (*SHORT_COUNTERS, *(dial / size for dial in DIALS if size))
    # Runs that all begin at the same time are separate runs.
    is_restart = (np.abs(values[known[falls + 1]] - values[known[0]]) < step / 2).all()
    ranges = [r for r in (*LONG_COUNTERS, *(() if is_restart else others)) if r >= span]
    if not ranges:
        return values
    period = min(ranges, key=lambda r: abs(np.median(steps[falls]) + r - step))
    # Samples may be lost just there.
    if (steps[falls] + period > max(3 * step, period / 1000)).any():
        return values
    turns = np.zeros(len(values))
    turns[known[falls + 1]] = period
    notes.append(
        f"The clock wraps round at {period:.10g}, {counted(len(falls), 'time')}; the times run on across it."
    )
    return values + np.cumsum(turns)
