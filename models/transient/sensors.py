"""Reading the solution between nodes and between steps.

Each of the waves h + v and h − v is interpolated along its own characteristic, where it hardly changes, and
then in time. A front is as sharp between two nodes as it is on one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.common import Array
from models.transient.compiling import compiled, inner


class Sensors(NamedTuple):
    """Where the sensors are, and what has passed the two ends of each one's reach."""

    reach: NDArray[np.int64]
    along: Array  # the fraction of the reach that lies upstream of the sensor
    log: Array  # (sensors, steps, 4): h and v upstream, h and v downstream


@compiled
def place_sensors(positions: Array, length: float, reaches: int, steps: int) -> Sensors:
    """Sensors at distances from the inlet, which are clamped to the pipe."""
    reach, along = np.empty(len(positions), np.int64), np.empty(len(positions))
    for s in range(len(positions)):
        x = min(max(positions[s] / length, 0.0), 1.0) * reaches
        reach[s] = min(int(x), reaches - 1)
        along[s] = x - reach[s]
    return Sensors(reach, along, np.empty((len(positions), steps, 4)))


@inner
def log_step(sensors: Sensors, n: int, h: Array, v: Array) -> None:
    """Keep step n."""
    for s in range(len(sensors.reach)):
        i, entry = np.uint64(sensors.reach[s]), sensors.log[s, n]
        entry[0], entry[1], entry[2], entry[3] = h[i], v[i], h[1:][i], v[1:][i]


@compiled
def read(
    log: Array, along: float, sign: float, steady: float, first: float, dt: float, times: Array, out: Array
) -> None:
    """steady + h at the given times (steady + v for a sign of −1), from a log whose step 0 is at `first`."""
    passes = len(log) - 1
    down, up = np.empty(passes), np.empty(passes)
    for n in range(passes):
        now, then = log[n], log[n + 1]
        down[n] = (1 - along) * (now[0] + now[1]) + along * (then[2] + then[3])  # passes at step n + along
        up[n] = along * (now[2] - now[3]) + (1 - along) * (then[0] - then[1])  # at step n + 1 − along
    per_step = 1 / dt
    for j in range(len(times)):
        step = (times[j] - first) * per_step
        out[j] = steady + 0.5 * (_between(down, step - along) + sign * _between(up, step - 1 + along))


@inner
def _between(series: Array, index: float) -> float:
    index = min(max(0.0, index), len(series) - 2.0)
    whole = int(index)
    n = np.uint64(whole)  # unsigned, to spare the test for an index that counts from the end
    return series[n] + (index - whole) * (series[1:][n] - series[n])
