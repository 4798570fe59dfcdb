"""What the nodes of a line remember of the head: the creep of each pipe that they have a share of, and stubs.

All are terms of `memory`. A stub's has a decay of −1, which is the trapezoidal rule.
"""

from typing import Any, NamedTuple

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, shared
from models.pipeline.table import line_row, pipe_row
from models.transient.line.grid import Grid
from models.transient.memory import creeping_wall

FUSED = 2  # terms that the sweep itself steps
_ROUNDING = 1e-12  # a stub with less gain is that of an even pipe


class Walls(NamedTuple):
    """Each node's terms, with as many empty ones as make them all one length."""

    gain: Array
    counts: Any
    terms: Array  # (terms, 2, nodes): decay and uptake


@compiled
def make_walls(grid: Grid, row: Array, stretches: Records, elements: Any, creep: Array) -> Walls:
    """Walls at rest, from the count of each pipe's elements and all their J, τ."""
    nodes = len(grid.surge)
    weights, gain = np.zeros((len(elements), nodes)), np.zeros(nodes)
    counts, most = np.zeros(nodes, np.int64), FUSED
    for i in range(nodes):
        for s in range(len(stretches)):
            weights[stretches[s].pipe, i] += 2 * grid.parallel[i] * grid.wall[s, i]
        count = 1
        for p in range(len(elements)):
            count += elements[p] if weights[p, i] else 0
        most = max(most, count)
    walls = Walls(gain, counts, np.zeros((most, 2, nodes)))
    for p in range(len(elements)):
        pipe = pipe_row(row, p)
        own = creeping_wall(pipe, line_row(row).density, creep[: 2 * elements[p]], grid.dt, nodes)
        for i in range(nodes):
            weight = weights[p, i] / pipe.diameter
            for k in range(elements[p] if weight else 0):
                _add(walls, i, own.decay[k], weight * own.uptake[k], 0.0 if k else weight * own.gain)
        creep = creep[2 * elements[p] :]
    for i in range(nodes):
        stub = 2 * grid.parallel[i] * grid.stub[i]
        if stub > _ROUNDING:
            _add(walls, i, -1.0, -2 * stub, stub)
    return walls


@shared
def _add(walls: Walls, i: int, decay: float, uptake: float, gain: float) -> None:
    walls.terms[walls.counts[i], 0, i], walls.terms[walls.counts[i], 1, i] = decay, uptake
    walls.counts[i] += 1
    walls.gain[i] += gain
