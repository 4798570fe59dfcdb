"""Reading the solution between nodes and between steps.

Each of the two waves is interpolated along its own characteristic, where it hardly changes, and then in time.
A front is as sharp between two nodes as it is on one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.common import Array
from models.compiling import compiled, inner, shared, unsigned
from models.transient.signals import Clock
from models.transient.state import M, P, State


class Sensors(NamedTuple):
    """Where the sensors are, and what has passed them."""

    reach: NDArray[np.int64]
    along: Array  # the fraction of the reach that lies upstream of the sensor
    surge: Array  # in a line, the impedance that makes a head v of the flow
    # A row for each, with h + v and h − v in turn. Their entries n pass at steps n − 1 + along and n − along.
    log: Array


@compiled
def blank_sensors(count: int, steps: int) -> Sensors:
    """Sensors that are yet to be placed, with room to log a number of steps."""
    return Sensors(
        np.zeros(count, np.int64), np.zeros(count), np.zeros(count), np.zeros((count, 2 * steps + 2))
    )


@compiled
def place_sensors(positions: Array, length: float, reaches: int, steps: int) -> Sensors:
    """Sensors at distances from the inlet of one pipe, to which they are clamped."""
    sensors = blank_sensors(len(positions), steps)
    for s in range(len(positions)):
        x = min(max(positions[s] / length, 0.0), 1.0) * reaches
        sensors.reach[s] = reach = min(int(x), reaches - 1)
        sensors.along[s] = x - reach
    return sensors


@inner
def log_arrivals(sensors: Sensors, places: NDArray[np.uint64], state: State, step: int) -> None:
    """Log the waves that arrive at a plain pipe's nodes. A node's h ± v is such a wave plus the one that departs."""
    for s in range(len(sensors.reach)):
        near, along, log = unsigned(sensors.reach[s] + 1), sensors.along[s], sensors.log[s]
        before, far, beyond = near - unsigned(1), near + unsigned(1), near + unsigned(2)
        down, up = state[P:], state[M:]
        log_waves(log, step - 1, along * down[places[beyond]], (1 - along) * up[places[before]])
        log_waves(log, step, down[places[far]], up[places[near]])
        log[unsigned(2 * step + 2)] = (1 - along) * down[places[near]]
        log[unsigned(2 * step + 3)] = along * up[places[far]]


@inner
def log_waves(log: Array, entry: int, down: float, up: float) -> None:
    """Add to an entry of one sensor's log."""
    log[unsigned(2 * entry)] += down
    log[unsigned(2 * entry + 1)] += up


@shared
def read(
    sensors: Sensors, s: int, surge: float, steady: float, clock: Clock, times: Array, out: Array
) -> None:
    """steady + h at sensor s; or, given the pipe's a/gA as `surge`, steady + the change of flow."""
    log, along, per_step = sensors.log[s], sensors.along[s], 1 / clock.dt
    scale = 0.5 / surge if surge else 0.5
    against, last, later = -scale if surge else scale, len(log) // 2 - 2.0, log[1:]
    for j in range(len(times)):
        step = (times[j] - clock.first) * per_step
        down, up = _between(log, step + (1 - along), last), _between(later, step + along, last)
        out[j] = steady + (scale * down + against * up)


@inner
def _between(log: Array, index: float, last: float) -> float:
    """Interpolate among every second number."""
    index = index if index > 0.0 else 0.0  # which is quicker than max, with its care for NaN
    index = index if index < last else last
    whole = np.int64(index)
    low, high = log[unsigned(2 * whole)], log[unsigned(2 * whole + 2)]
    return low + (index - whole) * (high - low)
