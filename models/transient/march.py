"""The method of characteristics for one parameter set: Δt = L/(N a), with a step at t0."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from models.common import Array, G
from models.transient.compiling import compiled, inner
from models.transient.memory import Memory, blank_memory, remember
from models.transient.nodes import Node, inlet_wave, sweep, valve_wave
from models.transient.sensors import Sensors, log_step
from models.transient.table import Row


class Ends(NamedTuple):
    """The boundary conditions; the arrays have a value for each step."""

    inlet: Array
    reflection: float
    opening: Array
    drop: float


@compiled
def creeping_wall(rig: Row, elements: Array, dt: float, nodes: int) -> Memory:
    """The Kelvin-Voigt elements J1, τ1, J2, τ2, ... as a memory of h, with c = ρ a² α (D/e) J."""
    count = len(elements) // 2
    strengths, rates = np.empty(count), np.empty(count)
    for k in range(count):
        J, tau = elements[2 * k], elements[2 * k + 1]
        strengths[k] = rig.density * rig.a * rig.a * rig.constraint * rig.diameter / rig.thickness * J
        rates[k] = dt / tau if tau >= 0 else math.nan
    return blank_memory(strengths, rates, nodes)


@compiled
def resistance(rig: Row, f: float, dt: float) -> float:
    """`Node.resistance` for a Darcy factor f."""
    return f * G * dt / (4 * rig.diameter * rig.a)


@inner
def march(
    node: Node,
    ends: Ends,
    wall: Memory,
    update: Callable[..., None],
    friction: Any,
    waves: Array,
    fields: Array,
    sensors: Sensors,
    extremes: Array,
    lead: int,
    last: int,
) -> None:
    """Step on from the steady state, logging at the sensors and widening the extremes of steps lead to last.

    `waves` is zeros of shape (2, steps + nodes), and `fields` zeros of shape (4, nodes).
    """
    h, v, creep, drag = fields[0], fields[1], fields[2], fields[3]
    steps, nodes = len(ends.opening), len(h)
    for n in range(steps):
        # A wave keeps its place in memory, and the pipe slides past it: nothing is copied, and the sweep
        # reads and writes at one index, which lets it vectorise.
        P, M = waves[0, steps - n :], waves[1, n:]
        update(friction, node, P, M, v, drag)
        P[0] = inlet_wave(node, M[0], creep[0], drag[0], ends.reflection, ends.inlet[n])
        M[nodes - 1] = valve_wave(node, P[nodes - 1], creep[-1], drag[-1], ends.opening[n], ends.drop)
        sweep(node, P, M, creep, drag, h, v)
        remember(wall, h, creep)
        log_step(sensors, n, h, v)
        if len(extremes) and lead <= n <= last:
            _widen(extremes[0], extremes[1], h)


@inner
def _widen(highest: Array, lowest: Array, h: Array) -> None:
    for i in range(len(h)):
        highest[i] = h[i] if h[i] > highest[i] else highest[i]
        lowest[i] = h[i] if h[i] < lowest[i] else lowest[i]
