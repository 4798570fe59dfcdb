"""The junctions on the grid: the inlet, the devices, the valve, and the cavities at the nodes that they drive.

A junction between two nodes feels and drives both, with linear weights. That alone would hide the inertance
φ(1 − φ) L of the reach between the nodes and a shunt at the fraction φ, and a strong shunt would then act as if
on a node. So the exact Green's function of the reach is added, as is its dual for a junction in series, and the
order in which the junctions come. The result is one passive matrix:

    felt = free − impedance @ drives

A junction that shares no node with another is solved by its own step. The rest are solved together.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from models.common import Array, Record, Records
from models.compiling import compiled, inner, shared, unsigned
from models.pipeline.junctions import KINDS, step_drive
from models.pipeline.junctions.cavities import CAVITY
from models.pipeline.junctions.model import SITE
from models.pipeline.junctions.reservoir import Reservoir
from models.pipeline.junctions.valve import VALVE
from models.pipeline.table import LineRow
from models.transient.line.gas import Gas
from models.transient.line.grid import Grid, misplaced, share, width
from models.transient.line.nodes import (
    CREEP,
    DRAG,
    PARALLEL,
    PER_COMPLIANCE,
    PER_INERTIA,
    RESISTANCE,
    Nodes,
    Q,
    darcy,
    flow_of,
    head_of,
    load,
)

_RESERVOIR, _VALVE, _CAVITY = (KINDS.index(rules) for rules in (Reservoir.rules, VALVE, CAVITY))
_ITERATIONS = 50
_TOLERANCE = 1e-12  # of the heads at a junction
_NUDGE = 1e-6  # m, for the slope of a junction's step


class Ports(NamedTuple):
    """The junctions in the order above, and how the line joins them."""

    sites: Records
    valve: int  # its index
    past: Array  # (junctions, steps): each one's own
    drives: Array  # (devices + 1, steps): those of the inlet and the devices, for the sensors
    impedance: Array
    local: Array  # its part that is within a reach, by the trapezoidal rule
    carried: Array  # what that part remembers
    free: Array
    drive: Array
    alone: Any  # indices
    linked: Any
    system: Array  # room for Newton's method: (linked, linked + 2)


@compiled
def make_ports(
    grid: Grid,
    nodes: Nodes,
    gas: Gas,
    line: LineRow,
    summary: Record,
    placed: Records,
    valve_flow: float,
    measured: bool,
    steps: int,
) -> Ports:
    """Add the valve and any cavities to the inlet and the devices, which are already `placed` on the grid."""
    valve, last = len(placed), grid.outlet
    sites, count = np.zeros(3 * valve, SITE), valve + 1
    for d in range(valve):
        sites[d] = placed[d]
    if measured:
        sites[0].kind, sites[0].values[0] = _RESERVOIR, 1.0
    site = sites[valve]
    site.kind, site.position, site.reach, site.along = _VALVE, math.inf, last - 1, 1.0
    site.head, site.flow = summary.head, valve_flow
    site.values[0], site.values[1], site.values[2] = line.Q0, summary.drop, line.Hd
    site.values[3] = nodes[RESISTANCE, last] * nodes[PER_COMPLIANCE, last]
    for i in range(1, last + 1 if len(gas.margin) else 0):
        driven = False
        for d in range(valve + 1):
            driven |= share(sites[d], i) > 0
        if driven:
            site, count = sites[count], count + 1
            site.kind, site.reach, site.along = _CAVITY, i - 1, 1.0
            site.position = grid.position[i] if i < last else summary.length
            site.values[0], site.values[1] = gas.constant[i], gas.margin[i]
            gas.compliance[i] = 0.0  # which takes it out of `cavitate`

    impedance, local, order = np.zeros((count, count)), np.zeros((count, count)), np.zeros(count, np.int64)
    alone, linked = 0, 0
    for d in range(count):
        sites[d].dt, sites[d].surge, joined = grid.dt, grid.surge[sites[d].reach], False
        for e in range(count):
            impedance[d, e], local[d, e] = _coupling(grid, nodes, sites, d, e)
            joined |= d != e and impedance[d, e] != 0
            if sites[d].series != sites[e].series:
                sites[d].padding += abs(impedance[d, e]) * sites[d].surge ** (
                    -1.0 if sites[d].series else 1.0
                )
        order[linked if joined else count - 1 - alone] = d
        linked, alone = linked + joined, alone + (not joined)
    x = np.zeros((3, count))
    return Ports(
        sites[:count], valve, np.zeros((count, steps)), np.zeros((valve, steps)), impedance, local,
        x[0], x[1], x[2], order[linked:], order[:linked], np.zeros((linked, linked + 2)),
    )  # fmt: skip


@shared
def _coupling(grid: Grid, nodes: Nodes, sites: Records, d: int, e: int) -> tuple[float, float]:
    """How much less junction d feels for a unit drive of junction e, and the local part of that."""
    one, other, total = sites[d], sites[e], 0.0
    if one.series != other.series:  # reciprocal, with a change of sign
        loss, shunt = (one, other) if one.series else (other, one)
        first = loss.position < shunt.position or (loss.position == shunt.position and (d < e) == one.series)
        for source in range(loss.reach, loss.reach + 2):
            total += misplaced(grid, loss, source, first, shunt.reach, shunt.along)
        total += share(loss, 0) * share(shunt, 0)  # the inlet's node has no head but what is driven there
        return -total if one.series else total, 0.0
    for i in range(one.reach, one.reach + 2):
        soft, light = nodes[PER_COMPLIANCE, i], nodes[PER_INERTIA, i]
        if i == 0:
            own = light / soft if one.series else 0.0
        elif i == grid.outlet:
            own = 0.0 if one.series else soft / light
        else:
            own = light / 2 if one.series else grid.parallel[i] * soft
        total += share(one, i) * share(other, i) * own
    green = (
        min(one.along, other.along) * (1 - max(one.along, other.along)) if one.reach == other.reach else 0.0
    )
    local = 2 * width(grid, one.reach, one.series) * green
    return total + local, local


@inner
def drive_ports(ports: Ports, nodes: Nodes, P: Array, M: Array, n: int) -> None:
    """Solve the junctions at step n, and load the nodes with them.

    An end has no wave from outside. It is given the one that yields the head or the flow that is driven there.
    """
    sites, first, last = ports.sites, unsigned(0), unsigned(ports.sites[ports.valve].reach + 1)
    creep, drag, q = nodes[CREEP], nodes[DRAG], nodes[Q]
    # With no drive, the inlet keeps its head and the outlet its flow.
    inflow = (load(nodes, first) - drag[0] - 2 * M[0] - darcy(nodes, first, q[0])) * nodes[PER_INERTIA, 0]
    backing = (2 * P[last] - load(nodes, last) - drag[last] - darcy(nodes, last, q[last])) * nodes[
        PER_COMPLIANCE, last
    ]
    ports.free[0], ports.free[ports.valve] = inflow, backing
    for d in range(1, len(sites)):
        if d != ports.valve:
            site, i = sites[d], unsigned(sites[d].reach)
            j = i + unsigned(1)
            if site.series:
                near = flow_of(nodes, i, P[i], M[i]) if i else inflow
                far = flow_of(nodes, j, P[j], M[j]) if j < last else 0.0
            else:
                near = head_of(nodes, i, P[i], M[i]) if i else 0.0
                far = head_of(nodes, j, P[j], M[j]) if j < last else backing
            ports.free[d] = near + site.along * (far - near) - ports.carried[d]

    for d in ports.alone:
        ports.drive[d] = step_drive(sites[d], ports.past[d], n, ports.free[d], ports.impedance[d, d])
    if len(ports.linked):
        _solve_linked(
            sites, ports.past, n, ports.linked, ports.free, ports.impedance, ports.drive, ports.system
        )

    head, outflow = -ports.drive[0], ports.drive[ports.valve]
    sites[ports.valve].last = outflow
    for d in range(1, len(sites)):
        if d != ports.valve:
            site, drive, i = sites[d], ports.drive[d], unsigned(sites[d].reach)
            j, far = i + unsigned(1), site.along * drive
            if site.series:
                head -= 0.0 if i else drive - far
                drag[i] += (drive - far) / 2 if i else 0.0
                drag[j] += far / 2 if j < last else 0.0
            else:
                outflow += 0.0 if j < last else far
                creep[i] += (drive - far) * nodes[PARALLEL, i] if i else 0.0
                creep[j] += far * nodes[PARALLEL, j] if j < last else 0.0
    for d in range(1, ports.valve):
        carried = -ports.carried[d]
        for e in range(1, ports.valve):
            carried -= 2 * ports.local[d, e] * ports.drive[e]
        ports.carried[d], ports.drives[d, n] = carried, ports.drive[d]
    P[0] = head / nodes[PER_COMPLIANCE, 0] + load(nodes, first) - M[0]
    M[last] = P[last] - (outflow / nodes[PER_INERTIA, last] + drag[last] + darcy(nodes, last, outflow))


@shared
def _step(site: Record, past: Array, n: int, free: float, impedance: float) -> float:
    return step_drive(site, past, n, free, impedance)


@shared
def _solve_linked(
    sites: Records,
    past: Array,
    n: int,
    linked: Any,
    free: Array,
    impedance: Array,
    drive: Array,
    system: Array,
) -> None:
    """Gauss-Seidel sweeps, which suffice where the links are weak, with a step of Newton's method between them.

    Each junction is solved against its own impedance plus `padding`, with padding · drive given back to it. That
    changes no solution, but bounds the slope of its drive where it has no impedance, as a shunt at the inlet has
    none. If there is no convergence, the set fails.
    """
    count = len(linked)
    for turn in range(_ITERATIONS):
        settled = turn > 0
        for k in range(count):
            d = linked[k]
            site, before = sites[d], drive[d]
            system[k, count + 1] = felt = _left_by_others(sites, linked, d, free, impedance, drive)
            drive[d] = _step(site, past[d], n, felt, impedance[d, d] + site.padding)
            scale = 1.0 if site.series else site.surge
            size = (
                1 + abs(site.head) + abs(drive[d]) * scale + abs(felt) * site.surge / scale + abs(past[d, n])
            )
            settled &= not abs(drive[d] - before) * scale > _TOLERANCE * size
        if settled:
            return
        if not turn:
            continue
        for k in range(count):
            d, felt = linked[k], system[k, count + 1]
            site = sites[d]
            nudge = _NUDGE / site.surge if site.series else _NUDGE
            slope = (_step(site, past[d], n, felt + nudge, impedance[d, d] + site.padding) - drive[d]) / nudge
            for m in range(count):
                system[k, m] = 1 - slope * site.padding if m == k else slope * impedance[d, linked[m]]
            system[k, count] = slope * (_left_by_others(sites, linked, d, free, impedance, drive) - felt)
        _eliminate(system, count)
        for k in range(count):
            drive[linked[k]] += system[k, count]
    drive[linked[0]] = math.nan


@inner
def _left_by_others(
    sites: Records, linked: Any, d: int, free: Array, impedance: Array, drive: Array
) -> float:
    felt = free[d] + sites[d].padding * drive[d]
    for e in linked:
        felt -= impedance[d, e] * drive[e] if e != d else 0.0
    return felt


@inner
def _eliminate(system: Array, count: int) -> None:
    """Gauss-Jordan elimination, in place. A passive system needs no pivoting."""
    for k in range(count):
        per_pivot = 1 / system[k, k]
        for m in range(k, count + 1):
            system[k, m] *= per_pivot
        for row in range(count):
            factor = system[row, k]
            for m in range(k, count + 1 if row != k and factor else 0):
                system[row, m] -= factor * system[k, m]
