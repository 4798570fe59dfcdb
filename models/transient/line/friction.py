"""The friction of a line: each stretch runs the model of one pipe, with its own bore and Re, in units of flow."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from models.batches import row_of
from models.common import Array, Records
from models.compiling import compiled, inner, shared
from models.pipeline.darcy import area
from models.transient.friction.model import Stepper
from models.transient.line.grid import Grid
from models.transient.line.nodes import DRAG, PER_INERTIA, Nodes, Q
from models.transient.nodes import MocCoefficients, make_node


class Patch(NamedTuple):
    """One stretch's friction, at the nodes from `first` on."""

    first: int
    node: MocCoefficients
    state: Any
    fields: Array  # (2, nodes): its weight at each node, and its drag


def line_friction(stepper: Stepper) -> tuple[Callable[..., Any], Callable[..., None]]:
    """The compiled halves of a model, as `Stepper` has them, for a line."""
    prepare, update = stepper

    @compiled
    def prepare_line(grid: Grid, stretches: Records, constants: Array, first_row: int, gain: Array) -> Any:
        """The patches. Their gains are added to `gain`, and their share of f is taken from the grid's."""
        patches = []
        for s in range(len(stretches)):
            stretch = stretches[s]
            first, beyond = _span(grid.shear[s])
            if beyond:
                own = row_of(constants, first_row + s)
                f, own_gain, state = prepare(stretch, own, grid.dt, beyond - first, stretch.flow, stretch.Q0)
                per_f = grid.dt / (4 * stretch.diameter * area(stretch.diameter))  # resistance
                fields = np.zeros((2, beyond - first))
                for i in range(first, beyond):
                    fields[0, i - first] = weight = grid.shear[s, i]
                    gain[i] += weight * own_gain
                    grid.darcy[i] -= weight * (stretch.f - f) * per_f
                outlet = min(beyond - 1, grid.outlet) - first
                node = make_node(1.0, 1 + own_gain, f * per_f, stretch.flow, outlet)
                patches.append(Patch(first, node, state, fields))
        return patches

    @inner
    def update_line(patches: Any, nodes: Nodes, P: Array, M: Array, scratch: Array) -> None:
        """Fill `drag` before a step. The two rows of `scratch` stand for the waves, as flows."""
        for i in range(scratch.shape[1]):
            scratch[0, i] = (P[i] - M[i]) * nodes[PER_INERTIA, i]
        _add_all(patches, scratch, nodes)

    @compiled
    def _add_all(patches: Any, scratch: Array, nodes: Nodes) -> None:
        # Reading a list counts references, so this is handed as few arrays as it can be.
        for k in range(len(patches)):
            _add(patches[k], scratch, nodes)

    @inner
    def _add(patch: Patch, scratch: Array, nodes: Nodes) -> None:
        weight, own, first = patch.fields[0], patch.fields[1], patch.first
        q, drag = nodes[Q, first : first + len(own)], nodes[DRAG, first:]
        update(patch.state, patch.node, scratch[0, first:], scratch[1], q, own)  # type: ignore[misc]
        for i in range(len(own)):
            drag[i] += weight[i] * own[i]

    return (prepare_line, update_line) if update else (_prepare_darcy, _update_darcy)


@shared
def _span(weight: Array) -> tuple[int, int]:
    """The nodes that have a weight, and their neighbours, which a model may look at, in whole vector registers."""
    first, beyond = len(weight), 0
    for i in range(len(weight)):
        if weight[i]:
            first, beyond = min(first, max(i - 1, 0)), i + 2
    return first, min(first + (beyond - first + 3) // 4 * 4, len(weight)) if beyond else 0


@compiled
def _prepare_darcy(grid: Grid, stretches: Records, constants: Array, first_row: int, gain: Array) -> None:
    """Darcy friction is in the nodes already."""


@inner
def _update_darcy(patches: None, nodes: Nodes, P: Array, M: Array, scratch: Array) -> None:
    """There is no drag."""
