"""The compiled entry point for a line: set up, march and read a range of the sets of a steady state."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import from_dtype, types

from models.batches import all_finite, row_of
from models.common import Array, Records
from models.compiling import INTEGERS, MATRIX, VECTOR, inner, kernel, shared
from models.pipeline.junctions.model import SITE
from models.pipeline.steady import STRETCH, SUMMARY
from models.pipeline.table import junction_column, line_row
from models.transient.friction.model import Stepper, resolved
from models.transient.lanes import LANES
from models.transient.line.friction import line_friction
from models.transient.line.gas import Gas, cavitate, make_gas
from models.transient.line.grid import locate, make_grid
from models.transient.line.nodes import Nodes, make_nodes
from models.transient.line.plan import Plan, make_plan
from models.transient.line.ports import Ports, drive_ports, make_ports
from models.transient.line.probes import (
    Probes,
    allow_for_devices,
    heads_now,
    log_nodes,
    place_probes,
    read_blocks,
)
from models.transient.line.sweep import sweep
from models.transient.line.walls import make_walls
from models.transient.march import widen
from models.transient.sensors import read
from models.transient.signals import Clock, inlet_signal, make_clock, valve_signal
from models.transient.state import State, at_rest, blocks_for

_SIGNATURE = types.void(
    *[types.int64] * 4, types.boolean, *[MATRIX] * 3, *[VECTOR] * 3, types.float64[:, :, ::1],
    MATRIX, INTEGERS, from_dtype(SUMMARY)[::1], from_dtype(STRETCH)[:, ::1], from_dtype(SITE)[:, ::1], MATRIX,
    *[types.boolean] * 2,
)  # fmt: skip


@cache
def line_solver(stepper: Stepper) -> Callable[..., None]:
    """The kernel for one kind of friction and any layout, compiled or loaded at first use."""
    prepare, update = line_friction(stepper)
    updating = stepper.update is not None

    def solve_line(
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
        elements: Any,
        summaries: Records,
        all_stretches: Records,
        all_sites: Records,
        readings: Array,
        from_rest: bool,
        cavities: bool,
    ) -> None:
        """Fill out[begin:end]. For the envelope, `times` holds the duration alone."""
        blocks = blocks_for(reaches)
        size = blocks * LANES
        sound = all_finite(times) and all_finite(inlet_times)
        for index in range(begin, end):
            row, summary = table[index], summaries[index]
            stretches, sites = all_stretches[index], all_sites[index]
            line, result = line_row(row), out[index]
            law_times, law_openings = row_of(knots, index), row_of(openings, index)
            dt, duration = summary.transit / reaches, times[-1] - (0.0 if enveloping else line.t0)
            clock = make_clock(line.t0, dt, duration, inlet_times, reaches)
            valid = sound and not summary.fault and all_finite(law_times) and all_finite(law_openings)
            for stretch in stretches:
                valid &= resolved(stretch, dt)
            if not (valid and clock.steps):
                result[:] = math.nan
                continue

            grid, flow = make_grid(stretches, dt, reaches, size), 0.0 if from_rest else line.Q0
            for site in sites:
                site.reach, site.along = locate(grid, stretches, site.position, site.series)
            creep = row[junction_column(len(elements), len(sites)) :]
            walls, measured = make_walls(grid, row, stretches, elements, creep), len(inlet_times) > 0
            friction, patches = prepare(grid, stretches, constants, index * len(stretches))
            nodes = make_nodes(grid, walls.gain, friction.gain, sites, flow)
            gas = make_gas(grid, nodes, line, stretches, cavities)
            ports = make_ports(grid, nodes, gas, line, summary, sites, flow, measured, clock.steps)
            inlet_signal(inlet_times, inlet_heads, clock, ports.past[0])
            valve_signal(
                line, law_times, law_openings, clock, 0.0 if from_rest else 1.0, ports.past[ports.valve]
            )
            positions = row[len(row) - readings.shape[1] :]
            probes = place_probes(grid, stretches, sites, positions, gauges, 0 if enveloping else clock.steps)
            full = read_blocks(probes.sensors, blocks, updating or enveloping or cavities)
            dragging = updating
            for site in sites[1:]:
                full[site.reach // LANES] = full[(site.reach + 1) // LANES] = True
                dragging |= site.series != 0
            plan, state = make_plan(nodes, walls, friction, reaches, full, dragging), at_rest(blocks)
            extremes, scratch = result if enveloping else result[:0], np.zeros((3, size))
            march(plan, nodes, patches, scratch, gas, ports, probes, clock, state, extremes)

            if not all_finite(state):
                result[:] = math.nan
            else:
                _finish(probes, ports, readings[index], gauges, clock, times, extremes, result)

    @inner
    def march(
        plan: Plan,
        nodes: Nodes,
        patches: Any,
        scratch: Array,
        gas: Gas,
        ports: Ports,
        probes: Probes,
        clock: Clock,
        state: State,
        extremes: Array,
    ) -> None:
        """The time loop."""
        for n in range(1, clock.steps):
            update(patches, nodes, state, scratch)
            cavitate(gas, nodes, state)
            drive_ports(ports, nodes, state, n)
            sweep(plan, state, n - clock.lead)
            if not len(extremes):
                log_nodes(probes.sensors, state, n)
            elif clock.lead <= n <= clock.last:
                heads = scratch[0, : extremes.shape[1]]
                heads_now(probes, ports, state, heads)
                widen(extremes[0], extremes[1], heads, n == clock.lead)

    return kernel(solve_line, _SIGNATURE, stepper.name)


@shared
def _finish(
    probes: Probes,
    ports: Ports,
    steady: Array,
    gauges: int,
    clock: Clock,
    times: Array,
    extremes: Array,
    out: Array,
) -> None:
    for s in range(len(steady)):
        if len(extremes):
            extremes[0, s] += steady[s]
            extremes[1, s] += steady[s]
        else:
            allow_for_devices(probes, ports, s)
            surge = 0.0 if s < gauges else probes.sensors.surge[s]
            read(probes.sensors, s, surge, steady[s], clock, times, out[s])
