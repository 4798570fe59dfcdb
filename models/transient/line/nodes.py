"""The equations of `transient.nodes`, with coefficients that differ from node to node.

The unknowns are the departures h of the head and q of the flow. With Z and Z' the impedances of the reaches before
and after a node, and tilt = (Z − Z')/(Z + Z'),

    P + M + tilt · (M − P) = compliance · h + creep
    P − M = inertia · q + drag + darcy(q)

`creep` also takes what stubs, cavities and shunts draw from the node, and `drag` the heads lost in series.
"""

from typing import NamedTuple

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, inner
from models.transient.line.grid import Grid, passed, share
from models.transient.nodes import cubic, cubic_slowing


class Nodes(NamedTuple):
    """Coefficients and state at every node. The padding beyond the outlet is inert."""

    surge: Array
    tilt: Array
    per_compliance: Array
    per_inertia: Array
    resistance: Array
    flow: Array  # the steady one
    # The constants of `slowing`.
    shift: Array
    square: Array
    cube: Array
    steady: Array
    # A stub is a term of `memory` with a decay of −1, which is the trapezoidal rule.
    uptake: Array
    stub: Array
    h: Array
    q: Array
    creep: Array
    drag: Array


@compiled
def make_nodes(grid: Grid, creep_gain: Array, drag_gain: Array, sites: Records, valve_flow: float) -> Nodes:
    """Fold the constants, given how the wall and the friction answer within a step."""
    x = np.zeros((15, len(grid.surge)))
    nodes = Nodes(
        grid.surge, x[0], x[1], x[2], grid.darcy, x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10], x[11], x[12], x[13]
    )  # fmt: skip
    for i in range(grid.outlet + 1):
        flow, stub_gain = valve_flow, 2 * grid.parallel[i] * grid.stub[i]
        for site in sites:
            for source in range(site.reach, site.reach + (0 if site.series else 2)):
                flow += site.steady * share(site, source) * (1 - passed(grid, source, site.series, i))
        nodes.tilt[i], nodes.flow[i], nodes.uptake[i] = 2 * grid.upstream[i] - 1, flow, -2 * stub_gain
        nodes.per_compliance[i] = 1 / (1 + creep_gain[i] + stub_gain)
        nodes.per_inertia[i] = 1 / (grid.surge[i] + drag_gain[i])
        constants = cubic(grid.darcy[i] * nodes.per_inertia[i], flow)
        nodes.shift[i], nodes.square[i], nodes.cube[i], nodes.steady[i] = constants
    return nodes


@inner
def darcy(nodes: Nodes, i: int, q: float) -> float:
    """Darcy loss over half a node, less its steady value, m."""
    steady = nodes.flow[i]
    return nodes.resistance[i] * ((steady + q) * abs(steady + q) - steady * abs(steady))


@inner
def head_of(nodes: Nodes, i: int, P: float, M: float) -> float:
    """h, from the arriving waves."""
    return (P + M + nodes.tilt[i] * (M - P) - nodes.creep[i]) * nodes.per_compliance[i]


@inner
def flow_of(nodes: Nodes, i: int, P: float, M: float) -> float:
    """q, from the arriving waves."""
    free = (P - M - nodes.drag[i]) * nodes.per_inertia[i]
    return free - cubic_slowing(free, nodes.shift[i], nodes.square[i], nodes.cube[i], nodes.steady[i])


@inner
def sweep(nodes: Nodes, P: Array, M: Array) -> None:
    """Solve every node, replace the arriving waves by the departing ones, and leave the stubs in `creep`."""
    for i in range(len(nodes.h)):
        p, m = P[i], M[i]
        h, q = head_of(nodes, i, p, m), flow_of(nodes, i, p, m)
        loss, stub = p - m - nodes.surge[i] * q, nodes.uptake[i] * h - nodes.stub[i]
        level = h + nodes.tilt[i] * loss
        P[i], M[i] = level - m - loss, level - p + loss
        nodes.h[i], nodes.q[i], nodes.stub[i], nodes.creep[i] = h, q, stub, stub
