"""What the nodes of a line remember of the head: the creep of each pipe that they have a share of, and stubs.

All are terms of `memory`. A stub's has a decay of −1, which is the trapezoidal rule.
"""

from typing import Any

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, inner
from models.pipeline.table import line_row, pipe_row
from models.transient.line.grid import Grid
from models.transient.line.plan import ROUNDING
from models.transient.memory import Terms, blank_terms, creeping_wall


@compiled
def make_walls(grid: Grid, row: Array, stretches: Records, elements: Any, creep: Array) -> Terms:
    """From the count of each pipe's elements, and all their J, τ."""
    nodes, most = len(grid.surge), 1
    for count in elements:
        most += count
    walls, weights = blank_terms(most, nodes), np.zeros((len(elements), nodes))
    for s in range(len(stretches)):
        p = stretches[s].pipe
        per_bore = 1 / pipe_row(row, p).diameter
        for i in range(nodes):
            weights[p, i] += 2 * grid.parallel[i] * grid.wall[s, i] * per_bore
    for p in range(len(elements)):
        own = creeping_wall(pipe_row(row, p), line_row(row).density, creep[: 2 * elements[p]], grid.dt)
        for i in range(nodes):
            walls.gain[i] += weights[p, i] * own.gain
            for k in range(elements[p] if weights[p, i] else 0):
                _add(walls, i, own.decay[k], weights[p, i] * own.uptake[k])
        creep = creep[2 * elements[p] :]
    for i in range(nodes):
        stub = 2 * grid.parallel[i] * grid.stub[i]
        if stub > ROUNDING:  # one with less gain is that of an even pipe
            walls.gain[i] += stub
            _add(walls, i, -1.0, -2 * stub)
    return walls


@inner
def _add(walls: Terms, i: int, decay: float, uptake: float) -> None:
    """The walls are what is fitted, so unlike terms are never blended. Those that decay alike are one."""
    k = 0
    while k < walls.counts[i] and walls.constants[2 * k, i] != decay:
        k += 1
    walls.counts[i] += k == walls.counts[i]
    walls.constants[2 * k, i] = decay
    walls.constants[2 * k + 1, i] += uptake
