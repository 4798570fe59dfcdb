"""Gas cavities at all the nodes that no junction drives. The others' cavities are junctions themselves."""

from typing import NamedTuple

import numpy as np

from models.common import Array, G, Records
from models.compiling import compiled, inner, shared
from models.pipeline.junctions.cavities import swollen
from models.pipeline.steady import SLACK, head_at
from models.pipeline.table import LineRow
from models.transient.constants import PER_COMPLIANCE, TILT
from models.transient.lanes import LANES, load, store
from models.transient.line.grid import Grid
from models.transient.line.nodes import Nodes
from models.transient.state import CREEP, M, P, State, place

_NEVER = 1e100  # a margin that no wave can use up


class Gas(NamedTuple):
    """The terms of `swollen` at every node; empty without cavities."""

    constant: Array  # of the gas law, m⁴
    margin: Array  # the steady head above the vapour's
    content: Array
    volume: Array  # w
    compliance: Array


@compiled
def make_gas(grid: Grid, nodes: Nodes, line: LineRow, stretches: Records, cavities: bool) -> Gas:
    """The gas in the steady flow. The inlet's node has none."""
    x = np.zeros((5, len(grid.surge) if cavities else 0))
    gas, last = Gas(x[0], x[1], x[2], x[3], x[4]), grid.outlet
    for i in range(len(gas.margin)):
        gas.margin[i] = _NEVER
        if 0 < i <= last:
            # The last node lies beyond any device at the valve.
            position = grid.position[i] * (1 + SLACK if i == last else 1)
            gas.constant[i] = line.void_fraction * line.atmosphere * _volume(grid, stretches, i)
            gas.margin[i] = head_at(stretches, position) - line.vapour_head
            gas.compliance[i] = 1 / nodes[PER_COMPLIANCE, i]
            gas.content[i] = gas.constant[i] * grid.parallel[i] * nodes[PER_COMPLIANCE, i] / grid.dt
            gas.volume[i] = gas.content[i] / gas.margin[i]
    return gas


@shared
def _volume(grid: Grid, stretches: Records, i: int) -> float:
    """A node's share of the liquid, m³: its compliance times a²/g."""
    volume = 0.0
    for s in range(len(stretches)):
        volume += grid.wall[s, i] / stretches[s].diameter * stretches[s].a ** 2
    return volume * grid.dt / G


@inner
def cavitate(gas: Gas, nodes: Nodes, state: State) -> None:
    """Step the volumes, and add the flow that they take to `creep`."""
    for i in range(0, len(gas.volume), LANES):
        at, before = place(i), load(gas.volume, i)
        p, m, creep = load(state, at + P), load(state, at + M), load(state, at + CREEP)
        head = (p + m + load(nodes[TILT], i) * (m - p) - creep) * load(nodes[PER_COMPLIANCE], i)
        after = swollen(load(gas.content, i), load(gas.margin, i) + head - before)
        store(gas.volume, i, after)
        store(state, at + CREEP, creep + (before - after) * load(gas.compliance, i))
