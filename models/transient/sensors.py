"""Reading the solution between nodes and between steps.

Each of the two waves is interpolated along its own characteristic, where it hardly changes, and then in time.
A front is as sharp between two nodes as it is on one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.common import Array
from models.compiling import compiled, inner
from models.transient.signals import Clock


class Sensors(NamedTuple):
    """Where the sensors are, and what has passed them."""

    reach: NDArray[np.int64]
    along: Array  # the fraction of the reach that lies upstream of the sensor
    # Both are (sensors, steps + 1).
    down: Array  # h + v, whose entry n passes at step n − 1 + along
    up: Array  # h − v, whose entry n passes at step n − along


@compiled
def place_sensors(positions: Array, length: float, reaches: int, steps: int) -> Sensors:
    """Sensors at distances from the inlet, which are clamped to the pipe."""
    count = len(positions)
    reach, along = np.empty(count, np.int64), np.empty(count)
    for s in range(count):
        x = min(max(positions[s] / length, 0.0), 1.0) * reaches
        reach[s] = min(int(x), reaches - 1)
        along[s] = x - reach[s]
    return Sensors(reach, along, np.zeros((count, steps + 1)), np.zeros((count, steps + 1)))


@inner
def log_waves(sensors: Sensors, step: int, P: Array, M: Array) -> None:
    """Call before and after the sweep: h + v at a node is the sum of the arriving and the departing P."""
    now, then = np.uint64(step), np.uint64(step + 1)
    for s in range(len(sensors.reach)):
        left, right, along = np.uint64(sensors.reach[s]), np.uint64(sensors.reach[s] + 1), sensors.along[s]
        sensors.down[s, now] += along * P[right]
        sensors.down[s, then] += (1 - along) * P[left]
        sensors.up[s, now] += (1 - along) * M[left]
        sensors.up[s, then] += along * M[right]


@inner
def read(
    sensors: Sensors, s: int, surge: float, steady: float, clock: Clock, times: Array, out: Array
) -> None:
    """steady + h at sensor s; or, given the pipe's a/gA as `surge`, steady + the change of flow."""
    down, up, along, per_step = sensors.down[s], sensors.up[s], sensors.along[s], 1 / clock.dt
    scale, sign = (0.5 / surge, -1.0) if surge else (0.5, 1.0)
    for j in range(len(times)):
        step = (times[j] - clock.first) * per_step
        out[j] = steady + scale * (_between(down, step + 1 - along) + sign * _between(up, step + along))


@inner
def _between(series: Array, index: float) -> float:
    index = min(max(0.0, index), len(series) - 2.0)
    whole = int(index)
    low, high = series[np.uint64(whole)], series[np.uint64(whole + 1)]
    return low + (index - whole) * (high - low)
