"""Solving the nodes of a line, and replacing the arriving waves by the departing ones.

In most calibrations there is no drag, and only a few nodes bear any `creep` or have their head and flow read.
Those few are then seen to one by one, and the sweep leaves all of that out, which halves its time.
"""

from typing import Any, NamedTuple

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, inner, unsigned
from models.transient.line.grid import share
from models.transient.line.nodes import (
    CREEP,
    DRAG,
    PER_COMPLIANCE,
    SURGE,
    TILT,
    Z1,
    Z2,
    Z3,
    H,
    Nodes,
    Q,
    flow_of,
    head_of,
    next_z,
    slowing,
)
from models.transient.line.walls import FUSED, Walls

_FEW = 0.25  # the share of the nodes that it pays to see to one by one


class Plan(NamedTuple):
    """Which sweep serves, and its few nodes."""

    lean: bool
    few: bool  # whether `loaded` is short
    loaded: Any  # indices of the nodes that bear any `creep`
    watched: Any  # and of those whose head and flow are read
    counts: Any  # of each node's terms


@compiled
def make_plan(walls: Walls, sites: Records, reaches: Any, outlet: int, full: bool) -> Plan:
    """From the inlet and the devices, and the reaches that hold sensors. `full` rules the lean sweep out."""
    loaded, watched, loads, watches = np.zeros(outlet + 1, np.int64), np.zeros(outlet + 1, np.int64), 0, 0
    for i in range(outlet + 1):
        bears, read = walls.counts[i] > FUSED, i == 0 or i == outlet
        for d in range(1, len(sites)):
            bears |= share(sites[d], i) != 0
            full |= sites[d].series != 0
        for reach in reaches:
            read |= reach <= i <= reach + 1
        loaded[loads], watched[watches] = i, i
        loads, watches = loads + bears, watches + read
    few = loads <= _FEW * outlet
    return Plan(few and not full, few, loaded[:loads], watched[:watches], walls.counts)


@inner
def sweep(plan: Plan, nodes: Nodes, P: Array, M: Array) -> None:
    """Solve the nodes, step their terms, and leave `creep` ready for the next step and `drag` empty."""
    if plan.lean:
        _lean_sweep(plan, nodes, P, M)
    else:
        _full_sweep(nodes, P, M)
    if plan.few:
        for node in plan.loaded:
            i, creep = unsigned(node), 0.0
            for k in range(Z3, Z1 + 3 * plan.counts[i], 3):
                nodes[k, i] = z = next_z(nodes, k, i, nodes[H, i])
                creep += z
            nodes[CREEP, i] = creep
    else:
        for k in range(Z3, len(nodes), 3):
            for i in range(unsigned(nodes.shape[1])):
                z = next_z(nodes, k, i, nodes[H, i])
                nodes[k, i], nodes[CREEP, i] = z, nodes[CREEP, i] + z


@inner
def _lean_sweep(plan: Plan, nodes: Nodes, P: Array, M: Array) -> None:
    for node in plan.watched:
        i = unsigned(node)
        nodes[H, i], nodes[Q, i] = head_of(nodes, i, P[i], M[i]), flow_of(nodes, i, P[i], M[i])
    # To take half of a load from each wave, before and after, is the same as to bear it.
    for node in plan.loaded:
        i = unsigned(node)
        nodes[H, i], half = head_of(nodes, i, P[i], M[i]), nodes[CREEP, i] / 2
        P[i], M[i] = P[i] - half, M[i] - half
    for i in range(unsigned(nodes.shape[1])):
        p, m, tilt = P[i], M[i], nodes[TILT, i]
        h = (p + m + tilt * (m - p) - (nodes[Z1, i] + nodes[Z2, i])) * nodes[PER_COMPLIANCE, i]
        _depart(nodes, P, M, i, h, tilt, slowing(nodes, i, p - m))
    for node in plan.loaded:
        i = unsigned(node)
        P[i], M[i] = P[i] - nodes[CREEP, i] / 2, M[i] - nodes[CREEP, i] / 2


@inner
def _full_sweep(nodes: Nodes, P: Array, M: Array) -> None:
    # Each loop writes few rows, since the compiler must check them against all the others before it vectorises.
    for i in range(unsigned(nodes.shape[1])):
        nodes[H, i], nodes[Q, i] = head_of(nodes, i, P[i], M[i]), flow_of(nodes, i, P[i], M[i])
    for i in range(unsigned(nodes.shape[1])):
        _depart(nodes, P, M, i, nodes[H, i], nodes[TILT, i], P[i] - M[i] - nodes[SURGE, i] * nodes[Q, i])
    for i in range(unsigned(nodes.shape[1])):
        nodes[CREEP, i] = nodes[DRAG, i] = 0.0


@inner
def _depart(nodes: Nodes, P: Array, M: Array, i: int, h: float, tilt: float, loss: float) -> None:
    # All is read before anything is written, so that nothing has to be read twice.
    p, m, level = P[i], M[i], h + tilt * loss
    first, second = next_z(nodes, Z1, i, h), next_z(nodes, Z2, i, h)
    P[i], M[i], nodes[Z1, i], nodes[Z2, i] = level - m - loss, level - p + loss, first, second
