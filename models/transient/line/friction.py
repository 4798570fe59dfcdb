"""The friction of a line: each stretch runs the model of one pipe, with its own bore and Re, in units of flow."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from models.batches import row_of
from models.common import Array, Record, Records
from models.compiling import compiled, inner, shared
from models.pipeline.darcy import area
from models.transient.constants import PER_INERTIA
from models.transient.friction.model import Stepper
from models.transient.line.grid import Grid
from models.transient.line.nodes import Nodes
from models.transient.memory import Terms, blank_terms, share_memory
from models.transient.nodes import MocCoefficients, make_node
from models.transient.state import DRAG, Q, State, gather_flows, scatter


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
    def prepare_stretch(
        grid: Grid, stretch: Record, s: int, constants: Array, nodes: int, terms: Terms
    ) -> Any:
        """Add to `terms`, and take its share of f from the grid's. Returns its inertia, resistance and state."""
        f, memory, state = prepare(stretch, constants, grid.dt, nodes, stretch.flow, stretch.Q0)
        per_f = grid.dt / (4 * stretch.diameter * area(stretch.diameter))  # resistance
        for i in range(len(grid.darcy)):
            if grid.shear[s, i]:
                share_memory(terms, i, memory, grid.shear[s, i])
                grid.darcy[i] -= grid.shear[s, i] * (stretch.f - f) * per_f
        return 1 + memory.gain, f * per_f, state

    @compiled
    def prepare_terms(grid: Grid, stretches: Records, constants: Array, first_row: int) -> tuple[Terms, None]:
        """A convolution, which needs no patches."""
        terms = blank_terms(constants.shape[1] // 2 - 1, len(grid.surge))
        for s in range(len(stretches)):
            prepare_stretch(grid, stretches[s], s, row_of(constants, first_row + s), 0, terms)
        return terms, None

    @compiled
    def prepare_patches(
        grid: Grid, stretches: Records, constants: Array, first_row: int
    ) -> tuple[Terms, Any]:
        """Any other model, which has gains but no terms."""
        terms, patches = blank_terms(0, len(grid.surge)), []
        for s in range(len(stretches)):
            stretch, (first, beyond) = stretches[s], _span(grid.shear[s])
            if beyond:
                own, fields = row_of(constants, first_row + s), np.zeros((2, beyond - first))
                inertia, resistance, state = prepare_stretch(grid, stretch, s, own, beyond - first, terms)
                for i in range(first, beyond):
                    fields[0, i - first] = grid.shear[s, i]
                outlet = min(beyond - 1, grid.outlet) - first
                patches.append(
                    Patch(first, make_node(1.0, inertia, resistance, stretch.flow, outlet), state, fields)
                )
        return terms, patches

    @inner
    def update_line(patches: Any, nodes: Nodes, state: State, scratch: Array) -> None:
        """Fill DRAG before a step. The rows of `scratch` are for P − M as a flow, the flow and the drag."""
        gather_flows(state, Q, scratch)
        for i in range(scratch.shape[1]):
            scratch[0, i], scratch[2, i] = scratch[0, i] * nodes[PER_INERTIA, i], 0.0
        _add_all(patches, scratch)
        scatter(state, DRAG, scratch[2])

    @compiled
    def _add_all(patches: Any, scratch: Array) -> None:
        # Reading a list counts references, so this is handed as few arrays as it can be.
        for k in range(len(patches)):
            _add(patches[k], scratch)

    @inner
    def _add(patch: Patch, scratch: Array) -> None:
        weight, own, first = patch.fields[0], patch.fields[1], patch.first
        q, drag = scratch[1, first : first + len(own)], scratch[2, first:]
        update(patch.state, patch.node, scratch[0, first:], q, own)  # type: ignore[misc]
        for i in range(len(own)):
            drag[i] += weight[i] * own[i]

    return (prepare_patches, update_line) if update else (prepare_terms, _no_update)


@shared
def _span(weight: Array) -> tuple[int, int]:
    """The nodes that have a weight, and their neighbours, which a model may look at, in whole vector registers."""
    first, beyond = len(weight), 0
    for i in range(len(weight)):
        if weight[i]:
            first, beyond = min(first, max(i - 1, 0)), i + 2
    return first, min(first + (beyond - first + 3) // 4 * 4, len(weight)) if beyond else 0


@inner
def _no_update(patches: None, nodes: Nodes, state: State, scratch: Array) -> None:
    """The sweep steps a convolution."""
