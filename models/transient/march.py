"""The time loop of one plain pipe."""

from typing import Any

from models.common import Array
from models.compiling import inner, unsigned
from models.transient.ends import Ends, inlet_wave, valve_wave
from models.transient.even import EvenPipe, heads_now, loads, sweep, sweep_in_order
from models.transient.lanes import LANES
from models.transient.nodes import MocCoefficients
from models.transient.sensors import Sensors, log_arrivals
from models.transient.state import FAST, HELD, M, P, State, gather_flows, put, scatter


@inner
def march(
    node: MocCoefficients,
    ends: Ends,
    pipe: EvenPipe,
    update: Any,
    friction: Any,
    state: State,
    scratch: Array,
    sensors: Sensors,
    extremes: Array,
    window: tuple[int, int],
) -> None:
    """Step on from the steady state, logging at the sensors and widening any extremes in a window of steps.

    `update` and `friction` are those of a `Stepper`, and `scratch` has three rows. These and the extremes have a
    value for each `slot`.
    """
    inlet, valve, beyond = pipe.places[1], pipe.places[node.outlet + 1], pipe.places[node.outlet + 2]
    for n in range(1, len(ends.opening)):
        if friction is not None:
            gather_flows(state, FAST + LANES, scratch)
            update(friction, node, scratch[0], scratch[1], scratch[2])
            scatter(state, HELD, scratch[2])
        arriving, (creep, drag) = state[inlet + unsigned(M)], loads(node, state, inlet)
        put(
            state, inlet, P, inlet_wave(node, arriving, creep, drag, ends.reflection, ends.inlet[unsigned(n)])
        )
        arriving, (creep, drag) = state[valve + unsigned(P)], loads(node, state, valve)
        put(state, valve, M, valve_wave(node, arriving, creep, drag, ends.opening[unsigned(n)], ends.drop))
        log_arrivals(sensors, pipe.places, state, n)
        put(state, beyond, P, 0.0)  # the padding stays at rest, since a strong wave could overflow in it
        if len(extremes) and window[0] <= n <= window[1]:
            heads_now(pipe, state, scratch[0])
            widen(extremes[0], extremes[1], scratch[0], n == window[0])
        if friction is not None:
            sweep_in_order(pipe, state)
        else:
            sweep(pipe, state, n - window[0])


@inner
def widen(highest: Array, lowest: Array, h: Array, afresh: bool) -> None:
    """Take a step's heads into the extremes."""
    for i in range(len(highest)):
        high, low, head = highest[i], lowest[i], h[i]
        highest[i] = head if afresh | (head > high) else high
        lowest[i] = head if afresh | (head < low) else low
