"""The creep of each pipe, at the nodes that have a share of its wall."""

from typing import Any, NamedTuple

import numpy as np

from models.common import Array, Records, record_type
from models.compiling import compiled, inner, shared
from models.pipeline.table import line_row, pipe_row
from models.transient.line.grid import Grid
from models.transient.memory import creeping_wall

# Two terms of `memory`, with their decays E and uptakes b, at the nodes from `first` up to `beyond`.
_PAIR = record_type("E1 b1 E2 b2", integers="first beyond")


class Walls(NamedTuple):
    """All the Kelvin-Voigt elements of a line."""

    gain: Array  # at each node
    pairs: Records
    fields: Array  # (pairs, 3, nodes): the pipe's weight at each node, and the two terms' z


@compiled
def make_walls(grid: Grid, row: Array, stretches: Records, elements: Any, creep: Array) -> Walls:
    """Walls at rest, from the count of each pipe's elements and all their J, τ."""
    count, nodes = 0, len(grid.surge)
    for p in range(len(elements)):
        count += (elements[p] + 1) // 2
    walls, k = Walls(np.zeros(nodes), np.zeros(count, _PAIR), np.zeros((count, 3, nodes))), 0
    for p in range(len(elements)):
        pipe = pipe_row(row, p)
        for element in range(0, elements[p], 2):
            numbers = creep[2 * element : 2 * min(element + 2, elements[p])]
            terms = creeping_wall(pipe, line_row(row).density, numbers, grid.dt, 0)
            pair, weight = walls.pairs[k], walls.fields[k, 0]
            pair.E1, pair.b1, pair.E2, pair.b2 = (
                terms.decay[0],
                terms.uptake[0],
                terms.decay[1],
                terms.uptake[1],
            )
            for s in range(len(stretches)):
                for i in range(nodes if stretches[s].pipe == p else 0):
                    own = 2 * grid.parallel[i] * grid.wall[s, i] / pipe.diameter
                    weight[i] += own
                    walls.gain[i] += own * terms.gain
            pair.first, pair.beyond = span(weight, 0)
            k += 1
        creep = creep[2 * elements[p] :]
    return walls


@shared
def span(weight: Array, margin: int) -> tuple[int, int]:
    """The nodes that have a weight, and a margin of more, widened to whole vector registers."""
    first, beyond = len(weight), 0
    for i in range(len(weight)):
        if weight[i]:
            first, beyond = min(first, i), i + 1
    if not beyond:
        return 0, 0
    return max(first - margin, 0) // 4 * 4, min((beyond + margin + 3) // 4 * 4, len(weight))


@inner
def creep_on(walls: Walls, h: Array, creep: Array) -> None:
    """Take in this step's heads, and add to `creep` what the walls bring to the next step."""
    for k in range(len(walls.pairs)):
        pair, weight, z1, z2 = walls.pairs[k], walls.fields[k, 0], walls.fields[k, 1], walls.fields[k, 2]
        E1, b1, E2, b2 = pair.E1, pair.b1, pair.E2, pair.b2
        for i in range(np.uint64(pair.first), np.uint64(pair.beyond)):
            x = weight[i] * h[i]
            first, second = E1 * z1[i] + b1 * x, E2 * z2[i] + b2 * x
            z1[i], z2[i], creep[i] = first, second, creep[i] + first + second
