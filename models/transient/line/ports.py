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
from models.transient.constants import PER_COMPLIANCE, PER_INERTIA
from models.transient.line.gas import Gas
from models.transient.line.grid import Grid, misplaced, share, width
from models.transient.line.nodes import PARALLEL, RESISTANCE, Nodes, darcy, flow_of, head_of
from models.transient.state import CREEP, DRAG, M, P, Q, State, add, value

_RESERVOIR, _VALVE, _CAVITY = (KINDS.index(rules) for rules in (Reservoir.rules, VALVE, CAVITY))
_reservoir_step, _valve_step = Reservoir.rules.step, VALVE.step
_ITERATIONS = 50
_TOLERANCE = 1e-12  # of the heads at a junction
_NUDGE = 1e-6  # m, for the slope of a junction's step


class Ports(NamedTuple):
    """The junctions in the order above, and how the line joins them."""

    sites: Records
    valve: int  # its index
    outlet: int  # its node
    compliance: float  # of the inlet's node
    inertia: float  # of the outlet's
    past: Array  # (junctions, steps): each one's own
    drives: Array  # (devices + 1, steps): those of the inlet and the devices, for the sensors
    impedance: Array
    local: Array  # its part that is within a reach, by the trapezoidal rule; a site's `carried` is its memory
    linked: Any  # the indices of those that share a node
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
    linked = 0
    for d in range(count):
        sites[d].dt, sites[d].surge = grid.dt, grid.surge[sites[d].reach]
        joined = d > valve  # a cavity is here because it shares its node
        for e in range(count):
            impedance[d, e], local[d, e] = _coupling(grid, nodes, sites, d, e)
            joined |= d != e and impedance[d, e] != 0
            if sites[d].series != sites[e].series:
                sites[d].padding += abs(impedance[d, e]) * sites[d].surge ** (
                    -1.0 if sites[d].series else 1.0
                )
        sites[d].impedance, sites[d].local, sites[d].linked = impedance[d, d], local[d, d], joined
        order[linked] = d
        linked += joined
    past, drives, system = np.zeros((count, steps)), np.zeros((valve, steps)), np.zeros((linked, linked + 2))
    ends = 1 / nodes[PER_COMPLIANCE, 0], 1 / nodes[PER_INERTIA, last]
    return Ports(sites[:count], valve, last, *ends, past, drives, impedance, local, order[:linked], system)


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
def drive_ports(ports: Ports, nodes: Nodes, state: State, n: int) -> None:
    """Solve the junctions at step n, and load the nodes with them.

    An end has no wave from outside. It is given the one that yields the head or the flow that is driven there.
    """
    sites, last, end = ports.sites, ports.outlet, unsigned(ports.outlet)
    inlet, valve, head, outflow = sites[0], sites[unsigned(ports.valve)], 0.0, 0.0
    if len(ports.linked):
        head, outflow = _drive_linked(ports, nodes, state, n)
    for d in range(1, ports.valve):
        site = sites[unsigned(d)]
        if not site.linked:
            free = _felt(site, nodes, state, last)
            site.drive = step_drive(site, ports.past[unsigned(d)], n, free, site.impedance)
            site.carried = -site.carried - 2 * site.local * site.drive
            head, outflow = _load(site, nodes, state, last, head, outflow)
        ports.drives[unsigned(d), n] = site.drive
    # Most inlets are reservoirs. Naming the ends' rules lets the compiler leave out what they have no use for.
    if not inlet.linked:
        if inlet.kind == _RESERVOIR:
            inlet.drive = _reservoir_step(inlet, ports.past[0], n, _inflow(nodes, state), inlet.impedance)
        else:
            inlet.drive = _step(inlet, ports.past[0], n, _inflow(nodes, state), inlet.impedance)
    if not valve.linked:
        backing = _backing(nodes, state, last)
        valve.drive = _valve_step(valve, ports.past[unsigned(ports.valve)], n, backing, valve.impedance)

    valve.last, head, outflow = valve.drive, head - inlet.drive, outflow + valve.drive
    loss = outflow * ports.inertia + value(state, DRAG, last) + darcy(nodes, end, outflow)
    add(state, P, 0, head * ports.compliance + value(state, CREEP, 0) - value(state, M, 0))
    add(state, M, last, value(state, P, last) - value(state, M, last) - loss)


@shared
def _drive_linked(ports: Ports, nodes: Nodes, state: State, n: int) -> tuple[float, float]:
    """Solve and load those that share nodes. Returns what they add to the inlet's head and to the outflow."""
    sites, last, head, outflow = ports.sites, ports.outlet, 0.0, 0.0
    sites[0].free, sites[ports.valve].free = _inflow(nodes, state), _backing(nodes, state, last)
    for d in ports.linked:
        if d and d != ports.valve:
            sites[d].free = _felt(sites[d], nodes, state, last)
    _solve_linked(sites, ports.past, n, ports.linked, ports.impedance, ports.system)
    for d in ports.linked:
        if d and d != ports.valve:
            head, outflow = _load(sites[d], nodes, state, last, head, outflow)
            sites[d].carried = -sites[d].carried
            for e in ports.linked:
                sites[d].carried -= 2 * ports.local[d, e] * sites[e].drive
    return head, outflow


@inner
def _inflow(nodes: Nodes, state: State) -> float:
    """The inlet's flow if it keeps its head."""
    push = value(state, CREEP, 0) - 2 * value(state, M, 0) - value(state, DRAG, 0)
    return (push - darcy(nodes, unsigned(0), value(state, Q, 0))) * nodes[PER_INERTIA, 0]


@inner
def _backing(nodes: Nodes, state: State, last: int) -> float:
    """The outlet's head if it keeps its flow."""
    end = unsigned(last)
    push = 2 * value(state, P, last) - value(state, CREEP, last) - value(state, DRAG, last)
    return (push - darcy(nodes, end, value(state, Q, last))) * nodes[PER_COMPLIANCE, end]


@inner
def _felt(site: Record, nodes: Nodes, state: State, last: int) -> float:
    """What a device or a cavity would feel with no drives."""
    i, j = site.reach, site.reach + 1
    if site.series:
        near = flow_of(nodes, state, i) if i else _inflow(nodes, state)
        far = flow_of(nodes, state, j) if j < last else 0.0
    else:
        near = head_of(nodes, state, i) if i else 0.0
        far = head_of(nodes, state, j) if j < last else _backing(nodes, state, last)
    return near + site.along * (far - near) - site.carried


@inner
def _load(
    site: Record, nodes: Nodes, state: State, last: int, head: float, outflow: float
) -> tuple[float, float]:
    """Lay its drive on its two nodes. What falls on an end is added to the inlet's head or to the outflow."""
    i, j = site.reach, site.reach + 1
    row, near, far = DRAG if site.series else CREEP, 1 - site.along, site.along
    if i:
        add(state, row, i, near * _yielding(site, nodes, i) * site.drive)
    elif site.series:
        head -= near * site.drive
    if j < last:
        add(state, row, j, far * _yielding(site, nodes, j) * site.drive)
    elif not site.series:
        outflow += far * site.drive
    return head, outflow


@inner
def _yielding(site: Record, nodes: Nodes, i: int) -> float:
    """The drag or the creep of a unit drive at a node."""
    return 0.5 if site.series else nodes[PARALLEL, unsigned(i)]


@shared
def _step(site: Record, past: Array, n: int, free: float, impedance: float) -> float:
    return step_drive(site, past, n, free, impedance)


@shared
def _solve_linked(sites: Records, past: Array, n: int, linked: Any, impedance: Array, system: Array) -> None:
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
            site, before = sites[d], sites[d].drive
            system[k, count + 1] = felt = _left_by_others(sites, linked, d, impedance)
            site.drive = _step(site, past[d], n, felt, impedance[d, d] + site.padding)
            scale = 1.0 if site.series else site.surge
            heads = abs(site.head) + abs(site.drive) * scale + abs(felt) * site.surge / scale
            size = 1 + heads + abs(past[d, n])
            settled &= not abs(site.drive - before) * scale > _TOLERANCE * size
        if settled:
            return
        if not turn:
            continue
        for k in range(count):
            d, felt = linked[k], system[k, count + 1]
            site = sites[d]
            nudge = _NUDGE / site.surge if site.series else _NUDGE
            nudged = _step(site, past[d], n, felt + nudge, impedance[d, d] + site.padding)
            slope = (nudged - site.drive) / nudge
            for m in range(count):
                system[k, m] = 1 - slope * site.padding if m == k else slope * impedance[d, linked[m]]
            system[k, count] = slope * (_left_by_others(sites, linked, d, impedance) - felt)
        _eliminate(system, count)
        for k in range(count):
            sites[linked[k]].drive += system[k, count]
    sites[linked[0]].drive = math.nan


@inner
def _left_by_others(sites: Records, linked: Any, d: int, impedance: Array) -> float:
    felt = sites[d].free + sites[d].padding * sites[d].drive
    for e in linked:
        felt -= impedance[d, e] * sites[e].drive if e != d else 0.0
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
