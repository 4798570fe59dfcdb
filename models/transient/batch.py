"""The compiled entry point: set up, check and solve a range of the sets in a table."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import types

from models.common import Array, G
from models.transient.compiling import compiled, kernel
from models.transient.ends import Ends
from models.transient.friction.model import Stepper
from models.transient.march import march
from models.transient.memory import creeping_wall
from models.transient.nodes import make_node
from models.transient.sensors import place_sensors, read
from models.transient.signals import inlet_signal, valve_signal
from models.transient.table import WIDTH, Row, all_finite, named, row_of, steady_head, velocity

HEAD, SPEED, ENVELOPE = range(3)  # what can be asked for; SPEED is (a/g)(V − V0)
MAX_STEPS = 10_000_000
MAX_UPDATES = 20_000_000_000  # nodes × steps

# Typed as read-only so that one compilation serves writable and read-only arrays alike.
_VECTOR, _MATRIX = (types.Array(types.float64, ndim, "C", readonly=True) for ndim in (1, 2))
_SIGNATURE = types.void(
    *[types.int64] * 5, types.boolean, *[_MATRIX] * 4, *[_VECTOR] * 3, types.float64[:, :, ::1]
)


@cache
def solver(stepper: Stepper) -> Callable[..., None]:
    """The kernel for one kind of friction, compiled or loaded at first use."""
    prepare, update = stepper

    def solve(
        begin: int,
        end: int,
        wanted: int,
        reaches: int,
        elements: int,
        orifice: bool,
        table: Array,
        constants: Array,
        knots: Array,
        openings: Array,
        inlet_times: Array,
        inlet_heads: Array,
        times: Array,
        out: Array,
    ) -> None:
        """Fill out[begin:end]. For the envelope, `times` holds the duration alone."""
        nodes = (reaches + 4) // 4 * 4  # padded to whole vector registers
        measured, enveloping = len(inlet_times) > 0, wanted == ENVELOPE
        sound = all_finite(times) and all_finite(inlet_times)
        for index in range(begin, end):
            row, result = table[index], out[index]
            rig, creep, positions = named(row), row[WIDTH:][: 2 * elements], row[WIDTH + 2 * elements :]
            law_times, law_openings = row_of(knots, index), row_of(openings, index)
            finite = sound and all_finite(row) and all_finite(law_times) and all_finite(law_openings)
            drop = steady_head(rig, 1.0) - rig.Hd if orifice else math.inf

            dt = rig.length / (reaches * rig.a)
            start = min(inlet_times[0], rig.t0) if measured else rig.t0
            before = (rig.t0 - start) / dt
            after = max(times[-1] if enveloping else times[-1] - rig.t0, 0.0) / dt
            if not (finite and _solvable(rig, drop, before + after, reaches)):
                result[:] = math.nan
                continue
            # Steps `lead` and `last` are at t0 and at the last time; the spares are for interpolation.
            lead = int(before) + 3
            last = lead + int(after + 1e-9)
            first, steps = rig.t0 - lead * dt, last + 4

            wall = creeping_wall(rig, creep, dt, nodes)
            f, gain, friction = prepare(rig, row_of(constants, index), dt, nodes)
            resistance = f * G * dt / (4 * rig.diameter * rig.a)
            node = make_node(1 + wall.gain, 1 + gain, resistance, rig.a / G * velocity(rig), reaches)
            ends = Ends(
                inlet_signal(inlet_times, inlet_heads, start, first, dt, steps),
                1.0 if measured else rig.reflection,
                valve_signal(rig, law_times, law_openings, lead, dt, steps),
                drop,
            )
            sensors = place_sensors(positions[:0] if enveloping else positions, rig.length, reaches, steps)
            extremes = result if enveloping else result[:0]
            waves, fields = np.zeros((2, steps + nodes)), np.zeros((4, nodes))
            march(node, ends, wall, update, friction, waves, fields, sensors, extremes, (lead, last))

            if not all_finite(waves[0][:nodes]):
                result[:] = math.nan
                continue
            for s in range(len(sensors.reach)):
                steady = steady_head(rig, (sensors.reach[s] + sensors.along[s]) / reaches)
                sign, steady = (1.0, steady) if wanted == HEAD else (-1.0, 0.0)
                read(sensors, s, sign, steady, first, dt, times, result[s])
            for side in range(len(extremes)):
                for i in range(reaches + 1):
                    extremes[side, i] += steady_head(rig, i / reaches)

    return kernel(solve, _SIGNATURE, prepare.__module__.rpartition(".")[2])


@compiled
def _solvable(rig: Row, drop: float, steps: float, reaches: int) -> bool:
    physical = rig.length > 0 and rig.diameter > 0 and rig.a > 0 and rig.viscosity >= 0
    driven = drop == math.inf or (drop > 0 and rig.Q0 >= 0)
    # A reach must lose less than the Joukowsky head, or the grid cannot follow the friction.
    resolved = abs(rig.f * velocity(rig)) * rig.length < 2 * rig.diameter * rig.a * reaches
    return physical and driven and resolved and steps < MAX_STEPS and steps * reaches < MAX_UPDATES
