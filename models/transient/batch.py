"""The compiled entry point for one plain pipe: set up, check and solve a range of the sets in a table."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import types

from models.batches import all_finite, row_of
from models.common import Array, G
from models.compiling import MATRIX, VECTOR, compiled, kernel
from models.pipeline.darcy import area
from models.pipeline.steady import inside
from models.transient.ends import Ends
from models.transient.even import even_pipe, slot
from models.transient.friction.model import Stepper, resolved
from models.transient.lanes import LANES
from models.transient.march import march
from models.transient.memory import creeping_wall
from models.transient.nodes import make_node
from models.transient.sensors import place_sensors, read
from models.transient.signals import inlet_signal, make_clock, valve_signal
from models.transient.state import at_rest, blocks_for
from models.transient.table import WIDTH, Row, named, steady_head

_SIGNATURE = types.void(
    *[types.int64] * 4, types.boolean, *[MATRIX] * 3, *[VECTOR] * 3, types.float64[:, :, ::1],
    MATRIX, types.int64, *[types.boolean] * 2,
)  # fmt: skip


@cache
def solver(stepper: Stepper) -> Callable[..., None]:
    """The kernel for one kind of friction, compiled or loaded at first use."""
    prepare, update = stepper
    updating = update is not None

    def solve(
        begin: int,
        end: int,
        reaches: int,
        gauges: int,
        enveloping: bool,
        constants: Array,
        knots: Array,
        openings: Array,
        inlet_times: Array,
        inlet_heads: Array,
        times: Array,
        out: Array,
        table: Array,
        elements: int,
        orifice: bool,
        clamping: bool,
    ) -> None:
        """Fill out[begin:end]. The first `gauges` sensors read the head, and the rest the flow.

        For the envelope, `times` holds the duration alone. Unless `clamping`, a sensor must lie on the pipe.
        """
        blocks = blocks_for(reaches + 1)  # a sensor at the valve reads the node beyond it
        nodes = blocks * LANES
        sound = all_finite(times) and all_finite(inlet_times)
        for index in range(begin, end):
            row, result = table[index], out[index]
            rig, creep, positions = named(row), row[WIDTH:][: 2 * elements], row[WIDTH + 2 * elements :]
            law_times, law_openings = row_of(knots, index), row_of(openings, index)
            valid = sound and all_finite(row) and all_finite(law_times) and all_finite(law_openings)
            for position in positions:
                valid &= clamping or enveloping or inside(position, rig.length)
            drop = steady_head(rig, 1.0) - rig.Hd if orifice else math.inf
            dt, duration = rig.length / (reaches * rig.a), times[-1] - (0.0 if enveloping else rig.t0)
            clock = make_clock(rig.t0, dt, duration, inlet_times, reaches)
            if not (valid and clock.steps and _solvable(rig, drop, dt)):
                result[:] = math.nan
                continue

            surge = rig.a / (G * area(rig.diameter))
            wall, v0 = creeping_wall(rig, rig.density, creep, dt), surge * rig.Q0
            f, memory, friction = prepare(rig, row_of(constants, index), dt, nodes, v0, v0)
            node = make_node(
                1 + wall.gain, 1 + memory.gain, f * G * dt / (4 * rig.diameter * rig.a), v0, reaches
            )
            reflection = 1.0 if len(inlet_times) else rig.reflection
            ends = Ends(np.zeros(clock.steps), reflection, np.zeros(clock.steps), drop)
            inlet_signal(inlet_times, inlet_heads, clock, ends.inlet)
            valve_signal(rig, law_times, law_openings, clock, 1.0, ends.opening)
            sensors = place_sensors(
                positions[:0] if enveloping else positions, rig.length, reaches, clock.steps
            )
            extremes, window = np.zeros((2 if enveloping else 0, nodes)), (clock.lead, clock.last)
            pipe = even_pipe(node, wall, memory, blocks, updating)
            state, scratch = at_rest(blocks), np.zeros((3, nodes))
            march(node, ends, pipe, update, friction, state, scratch, sensors, extremes, window)

            if not all_finite(state):
                result[:] = math.nan
                continue
            for s in range(len(sensors.reach)):
                steady = steady_head(rig, (sensors.reach[s] + sensors.along[s]) / reaches)
                scale, steady = (0.0, steady) if s < gauges else (surge, rig.Q0)
                read(sensors, s, scale, steady, clock, times, result[s])
            for side in range(len(extremes)):
                for i in range(reaches + 1):
                    swing = extremes[side][slot(i, blocks, updating)]
                    result[side, i] = steady_head(rig, i / reaches) + swing

    return kernel(solve, _SIGNATURE, stepper.name)


@compiled
def _solvable(rig: Row, drop: float, dt: float) -> bool:
    physical = rig.length > 0 and rig.diameter > 0 and rig.a > 0 and rig.viscosity >= 0
    return physical and (drop == math.inf or (drop > 0 and rig.Q0 >= 0)) and resolved(rig, dt)
