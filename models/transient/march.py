"""The time loop of one parameter set."""

from typing import Any

import numpy as np

from models.common import Array, Mask
from models.compiling import compiled, inner
from models.transient.ends import Ends, inlet_wave, valve_wave
from models.transient.lanes import LANES
from models.transient.memory import RecursiveConvolution, blank_terms, share_memory
from models.transient.nodes import MocCoefficients, cubic
from models.transient.plan import (
    BARE,
    COEFFICIENTS,
    CUBE,
    PER_COMPLIANCE,
    PER_INERTIA,
    SHIFT,
    SQUARE,
    STEADY,
    Plan,
    make_plan,
)
from models.transient.sensors import Sensors, log_nodes
from models.transient.state import CREEP, DRAG, H, M, P, State, add, gather, gather_flows, scatter, value
from models.transient.sweep import sweep


@compiled
def even_plan(
    node: MocCoefficients, wall: RecursiveConvolution, memory: RecursiveConvolution, full: Mask, given: bool
) -> Plan:
    """That of one pipe, whose flow q is v itself."""
    rows = np.zeros((COEFFICIENTS, LANES))
    walls, friction = blank_terms(len(wall.decay), LANES), blank_terms(len(memory.decay), LANES)
    constants = cubic(node.resistance / (node.inertia * node.inertia), node.inertia * node.v0)
    for i in range(LANES):
        rows[PER_COMPLIANCE, i] = 1 / node.compliance
        rows[BARE, i] = rows[PER_INERTIA, i] = 1 / node.inertia
        rows[SHIFT, i], rows[SQUARE, i], rows[CUBE, i], rows[STEADY, i] = constants
        share_memory(walls, i, wall, 1.0)
        share_memory(friction, i, memory, 1.0)
    return make_plan(rows, walls, friction, node.outlet, full, given)


@inner
def march(
    node: MocCoefficients,
    ends: Ends,
    plan: Plan,
    update: Any,
    friction: Any,
    state: State,
    scratch: Array,
    sensors: Sensors,
    extremes: Array,
    window: tuple[int, int],
) -> None:
    """Step on from the steady state, logging at the sensors and widening any extremes in a window of steps.

    `update` and `friction` are those of a `Stepper`, and `scratch` has three rows of a value for each node.
    """
    last = node.outlet
    for n in range(len(ends.opening)):
        if friction is not None:
            gather_flows(state, scratch)
            update(friction, node, scratch[0], scratch[1], scratch[2])
            scatter(state, DRAG, scratch[2])
        arriving, creep, drag = value(state, M, 0), value(state, CREEP, 0), value(state, DRAG, 0)
        inlet = inlet_wave(node, arriving, creep, drag, ends.reflection, ends.inlet[n])
        arriving, creep, drag = value(state, P, last), value(state, CREEP, last), value(state, DRAG, last)
        valve = valve_wave(node, arriving, creep, drag, ends.opening[n], ends.drop)
        add(state, P, 0, inlet)  # the sweep leaves a zero there
        add(state, M, last, valve - value(state, M, last))
        sweep(plan, state, n - window[0])
        log_nodes(sensors, state, n)
        if len(extremes) and window[0] <= n <= window[1]:
            gather(state, H, scratch[0])
            widen(extremes[0], extremes[1], scratch[0], n == window[0])


@inner
def widen(highest: Array, lowest: Array, h: Array, afresh: bool) -> None:
    """Take a step's heads into the extremes."""
    for i in range(len(highest)):
        high, low, head = highest[i], lowest[i], h[i]
        highest[i] = head if afresh | (head > high) else high
        lowest[i] = head if afresh | (head < low) else low
