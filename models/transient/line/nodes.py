"""The coefficients of `constants` for a line, where they differ from node to node, and its equations for one node.

The unknowns are the departures h of the head and q of the flow. `creep` is what the walls remember, and what
cavities and shunts draw from the node. `drag` is what friction remembers, and the heads that are lost in series.
"""

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, inner, unsigned
from models.transient.constants import (
    BARE,
    COEFFICIENTS,
    CUBE,
    PER_COMPLIANCE,
    PER_INERTIA,
    SHIFT,
    SQUARE,
    STEADY,
    TILT,
)
from models.transient.line.grid import Grid, passed, share
from models.transient.nodes import cubic, cubic_slowing
from models.transient.state import CREEP, DRAG, M, P, State, value

# The coefficients are the rows of one array, which is far quicker to compile than many. Its columns are the nodes,
# and inert padding. These rows follow those of `constants`, and FLOW is the steady one.
Nodes = Array
PARALLEL, RESISTANCE, FLOW, _ROWS = range(COEFFICIENTS, COEFFICIENTS + 4)


@compiled
def make_nodes(grid: Grid, wall_gain: Array, drag_gain: Array, sites: Records, valve_flow: float) -> Nodes:
    """Fold the constants, given how the walls and the friction answer within a step."""
    nodes = np.zeros((_ROWS, len(grid.surge)))
    for i in range(grid.outlet + 1):
        flow, inertia = valve_flow, grid.surge[i] + drag_gain[i]
        for site in sites:
            for source in range(site.reach, site.reach + (0 if site.series else 2)):
                flow += site.steady * share(site, source) * (1 - passed(grid, source, site.series, i))
        nodes[BARE, i], nodes[PARALLEL, i] = grid.surge[i] / inertia, grid.parallel[i]
        nodes[TILT, i], nodes[RESISTANCE, i] = 2 * grid.upstream[i] - 1, grid.darcy[i]
        nodes[PER_COMPLIANCE, i], nodes[PER_INERTIA, i] = 1 / (1 + wall_gain[i]), 1 / inertia
        nodes[FLOW, i] = flow
        constants = cubic(grid.darcy[i] / (inertia * inertia), inertia * flow)
        nodes[SHIFT, i], nodes[SQUARE, i], nodes[CUBE, i], nodes[STEADY, i] = constants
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
def head_of(nodes: Nodes, state: State, i: int) -> float:
    """h, from the arriving waves."""
    p, m = value(state, P, i), value(state, M, i)
    return (p + m + nodes[TILT, unsigned(i)] * (m - p) - value(state, CREEP, i)) * nodes[
        PER_COMPLIANCE, unsigned(i)
    ]


@inner
def flow_of(nodes: Nodes, state: State, i: int) -> float:
    """q, from the arriving waves."""
    push = value(state, P, i) - value(state, M, i) - value(state, DRAG, i)
    return (push - slowing(nodes, i, push)) * nodes[PER_INERTIA, i]
