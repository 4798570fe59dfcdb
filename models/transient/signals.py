"""What drives the two ends, on the time grid.

A step takes the mean of its signal over the step's width, not the value at its middle. The solution then has
a continuous slope as a kink moves between grid points, never overshoots, and does not alias a measurement.
"""

from typing import NamedTuple

import numpy as np

from models.batches import rows
from models.common import Array
from models.compiling import shared
from models.pipeline import Manoeuvre
from models.transient.table import Row

MAX_STEPS = 10_000_000
MAX_UPDATES = 20_000_000_000  # nodes × steps


class Clock(NamedTuple):
    """The steps of one solve; there are none if it would take too many."""

    dt: float
    start: float  # the time of the first disturbance
    first: float  # the time of step 0
    lead: int  # the step at t0
    last: int  # the step at the last time
    steps: int


@shared
def make_clock(t0: float, dt: float, duration: float, inlet_times: Array, reaches: int) -> Clock:
    """Steps that span a measured inlet's lead-in and a duration after t0, with spares for interpolation."""
    start = min(inlet_times[0], t0) if len(inlet_times) else t0
    before, after = (t0 - start) / dt, max(duration, 0.0) / dt
    if not (dt > 0 and before + after < MAX_STEPS and (before + after) * reaches < MAX_UPDATES):
        return Clock(dt, start, start, 0, 0, 0)
    lead = int(before) + 3
    last = lead + int(after + 1e-9)
    return Clock(dt, start, t0 - lead * dt, lead, last, last + 4)


def opening(valve: Manoeuvre, times: Array) -> Array:
    """The valve's opening at times on the record's clock, shape (n_sets, n_times)."""
    knots, openings = rows(valve.times), rows(valve.openings)
    t0, exponent, leak, sets, _ = np.broadcast_arrays(
        valve.t0, valve.exponent, valve.leak, knots[:, 0], openings[:, 0]
    )
    knots, openings = (np.broadcast_to(k, (len(sets), k.shape[1])) for k in (knots, openings))
    position = [np.interp(times - t, x, y, left=1.0) for t, x, y in zip(t0, knots, openings, strict=True)]
    law = leak[:, None] + (1 - leak[:, None]) * np.maximum(position, 0.0) ** exponent[:, None]
    return law * (times >= t0[:, None]) if valve.from_rest else law


@shared
def _fill(out: Array, value: float) -> None:
    """Far quicker to compile than assigning to a slice."""
    for n in range(len(out)):
        out[n] = value


@shared
def step_means(times: Array, values: Array, first: float, dt: float, out: Array) -> None:
    """Means of a broken line, held beyond its ends, over steps centred on first, first + dt, ..."""
    knot = 0
    for n in range(len(out)):
        left = first + (n - 0.5) * dt
        right = left + dt
        if left >= times[-1]:
            _fill(out[n:], values[-1])
            return
        # Integrating the departure from a nearby value keeps a level stretch level to the last bit.
        level = values[knot]
        area = (values[-1] - level) * max(right - times[-1], 0.0)
        while knot + 1 < len(times):
            start, stop = max(left, times[knot]), min(right, times[knot + 1])
            if stop > start:
                along = ((start + stop) / 2 - times[knot]) / (times[knot + 1] - times[knot])
                area += (stop - start) * (values[knot] - level + along * (values[knot + 1] - values[knot]))
            if times[knot + 1] > right:
                break
            knot += 1
        out[n] = level + area / dt


@shared
def valve_signal(rig: Row, times: Array, openings: Array, clock: Clock, before: float, signal: Array) -> None:
    """Write the opening at each step. Step `lead` is at t0, so that kink is on the grid and is left sharp."""
    dt, later = clock.dt, signal[clock.lead + 1 :]
    _fill(signal[: clock.lead + 1], before)
    step_means(times, openings, dt, dt, later)
    position = value = 1.0
    for n in range(len(later)):
        if later[n] != position:  # the power is dear, and most steps come after the valve has stopped
            position = later[n]
            value = rig.leak + (1 - rig.leak) * max(position, 0.0) ** rig.exponent
        later[n] = value


@shared
def inlet_signal(times: Array, heads: Array, clock: Clock, signal: Array) -> None:
    """Write any measured head − H0 at each step. It is zero before the clock's start."""
    dt, start, first, steps = clock.dt, clock.start, clock.first, clock.steps
    if len(times):
        step_means(times, heads, first, dt, signal)
        for n in range(steps):
            before = (start - first) / dt - n + 0.5
            if before <= 0:
                break
            signal[n] -= heads[0] * min(before, 1.0)
