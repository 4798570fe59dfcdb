"""The time loop of one parameter set."""

from typing import Any

import numpy as np

from models.common import Array
from models.compiling import inner
from models.transient.ends import Ends, inlet_wave, valve_wave
from models.transient.memory import RecursiveConvolution, remember
from models.transient.nodes import MocCoefficients, fused_sweep, sweep
from models.transient.sensors import Sensors, log_waves


@inner
def march(
    node: MocCoefficients,
    ends: Ends,
    wall: RecursiveConvolution,
    update: Any,
    friction: Any,
    waves: Array,
    fields: Array,
    sensors: Sensors,
    extremes: Array,
    watched: tuple[int, int],
) -> None:
    """Step on from the steady state, logging at the sensors and widening any extremes in the watched steps.

    `update` and `friction` are those of a `Stepper`.
    `waves` is zeros of shape (2, steps + nodes), and `fields` zeros of shape (4, nodes).
    """
    steps, outlet = len(ends.opening), np.uint64(node.outlet)
    # A wave keeps its place in memory, and the pipe slides past it: nothing is copied, and a sweep reads and
    # writes at one index, which lets it vectorise.
    downward, upward = waves[0], waves[1]

    if friction is None and len(wall.z) == 2 and len(extremes) == 0:  # most calibrations
        z1, z2 = wall.z[0], wall.z[1]
        for n in range(steps):
            P, M = downward[steps - n :], upward[n:]
            P[0] = inlet_wave(node, M[0], z1[0] + z2[0], 0.0, ends.reflection, ends.inlet[n])
            M[outlet] = valve_wave(node, P[outlet], z1[outlet] + z2[outlet], 0.0, ends.opening[n], ends.drop)
            log_waves(sensors, n, P, M)
            fused_sweep(node, P, M, wall)
            log_waves(sensors, n, P, M)
        return

    h, v, creep, drag = fields[0], fields[1], fields[2], fields[3]
    for n in range(steps):
        P, M = downward[steps - n :], upward[n:]
        if friction is not None:
            update(friction, node, P, M, v, drag)
        P[0] = inlet_wave(node, M[0], creep[0], drag[0], ends.reflection, ends.inlet[n])
        M[outlet] = valve_wave(node, P[outlet], creep[outlet], drag[outlet], ends.opening[n], ends.drop)
        log_waves(sensors, n, P, M)
        sweep(node, P, M, creep, drag, h, v)
        log_waves(sensors, n, P, M)
        remember(wall, h, creep)
        if len(extremes) and watched[0] <= n <= watched[1]:
            widen(extremes[0], extremes[1], h, n == watched[0])


@inner
def widen(highest: Array, lowest: Array, h: Array, afresh: bool) -> None:
    """Take a step's heads into the extremes."""
    for i in range(len(highest)):
        high, low, head = highest[i], lowest[i], h[i]
        highest[i] = head if afresh | (head > high) else high
        lowest[i] = head if afresh | (head < low) else low
