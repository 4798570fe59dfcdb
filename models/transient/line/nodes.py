"""The equations of `transient.nodes`, with coefficients that differ from node to node.

The unknowns are the departures h of the head and q of the flow. With Z and Z' the impedances of the reaches before
and after a node, and tilt = (Z − Z')/(Z + Z'),

    P + M + tilt · (M − P) = compliance · h + z1 + z2 + creep
    P − M = inertia · q + drag + darcy(q)

z1 and z2 are the first two terms of `walls`. `creep` is the rest, and what cavities and shunts draw from the node.
`drag` takes the heads that are lost in series too.
"""

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, inner
from models.transient.line.grid import Grid, passed, share
from models.transient.line.walls import Walls
from models.transient.nodes import cubic, cubic_slowing

# Coefficients and state are the rows of one array, which is far quicker to compile than many. Its columns are the
# nodes, and inert padding. FLOW is the steady one, and the constants of `slowing` are for inertia · q.
Nodes = Array
SURGE, PARALLEL, TILT, PER_COMPLIANCE, PER_INERTIA, RESISTANCE, FLOW = range(7)
SHIFT, SQUARE, CUBE, STEADY, H, Q, CREEP, DRAG = range(7, 15)
# Then come three rows for each term of the walls: its z, decay and uptake. The sweep itself steps the first two.
Z1, Z2, Z3 = range(15, 24, 3)


@compiled
def make_nodes(grid: Grid, walls: Walls, drag_gain: Array, sites: Records, valve_flow: float) -> Nodes:
    """Fold the constants, given how the friction answers within a step."""
    nodes = np.zeros((Z1 + 3 * walls.terms.shape[0], len(grid.surge)))
    for i in range(grid.outlet + 1):
        flow, inertia = valve_flow, grid.surge[i] + drag_gain[i]
        for site in sites:
            for source in range(site.reach, site.reach + (0 if site.series else 2)):
                flow += site.steady * share(site, source) * (1 - passed(grid, source, site.series, i))
        nodes[SURGE, i], nodes[PARALLEL, i] = grid.surge[i], grid.parallel[i]
        nodes[TILT, i], nodes[RESISTANCE, i] = 2 * grid.upstream[i] - 1, grid.darcy[i]
        nodes[PER_COMPLIANCE, i], nodes[PER_INERTIA, i] = 1 / (1 + walls.gain[i]), 1 / inertia
        nodes[FLOW, i] = flow
        constants = cubic(grid.darcy[i] / (inertia * inertia), inertia * flow)
        nodes[SHIFT, i], nodes[SQUARE, i], nodes[CUBE, i], nodes[STEADY, i] = constants
        for k in range(walls.counts[i]):
            nodes[Z1 + 3 * k + 1, i], nodes[Z1 + 3 * k + 2, i] = walls.terms[k, 0, i], walls.terms[k, 1, i]
    return nodes


@inner
def darcy(nodes: Nodes, i: int, q: float) -> float:
    """Darcy loss over half a node, less its steady value, m."""
    steady = nodes[FLOW, i]
    return nodes[RESISTANCE, i] * ((steady + q) * abs(steady + q) - steady * abs(steady))


@inner
def slowing(nodes: Nodes, i: int, push: float) -> float:
    """darcy(q), where inertia · q + darcy(q) = push."""
    return cubic_slowing(push, nodes[SHIFT, i], nodes[SQUARE, i], nodes[CUBE, i], nodes[STEADY, i])


@inner
def load(nodes: Nodes, i: int) -> float:
    """z1 + z2 + creep."""
    return nodes[Z1, i] + nodes[Z2, i] + nodes[CREEP, i]


@inner
def next_z(nodes: Nodes, z: int, i: int, h: float) -> float:
    """What the term in row z holds at the next step, from this step's head."""
    return nodes[z + 1, i] * nodes[z, i] + nodes[z + 2, i] * h


@inner
def head_of(nodes: Nodes, i: int, P: float, M: float) -> float:
    """h, from the arriving waves."""
    return (P + M + nodes[TILT, i] * (M - P) - load(nodes, i)) * nodes[PER_COMPLIANCE, i]


@inner
def flow_of(nodes: Nodes, i: int, P: float, M: float) -> float:
    """q, from the arriving waves."""
    push = P - M - nodes[DRAG, i]
    return (push - slowing(nodes, i, push)) * nodes[PER_INERTIA, i]
