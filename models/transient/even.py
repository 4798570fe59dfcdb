"""The nodes of one plain pipe, which are all in `lean` blocks, and one step of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.common import Array
from models.compiling import compiled, inner, unsigned
from models.transient.constants import (
    BARE,
    COEFFICIENTS,
    CUBE,
    EXTRA_GROUP,
    PER_COMPLIANCE,
    PER_INERTIA,
    SHIFT,
    SQUARE,
    STEADY,
    extra_pairs,
    pack_block,
)
from models.transient.lanes import LANES, after_first, aligned, before_second, load, spread, store
from models.transient.lean import Extras, across_lanes, in_order, renew_slow
from models.transient.memory import (
    FRICTION_TERMS,
    WALL_TERMS,
    RecursiveConvolution,
    blank_terms,
    share_memory,
)
from models.transient.nodes import MocCoefficients, cubic
from models.transient.pairs import GROUP, hold_for
from models.transient.state import CREEP, DRAG, FAST, HELD, PAIR, STRIDE, WALL, M, P, State, place


class EvenPipe(NamedTuple):
    """What a sweep needs besides the state. The flow q of `constants` is v itself."""

    constants: Array
    blocks: int
    places: NDArray[np.uint64]  # in the state, from the node before the inlet to the one after the valve
    hold: int  # of friction's slow terms, in steps; 0 if it has no terms
    extras: Extras


@compiled
def even_pipe(
    node: MocCoefficients,
    wall: RecursiveConvolution,
    memory: RecursiveConvolution,
    blocks: int,
    ordered: bool,
) -> EvenPipe:
    """The nodes lie across the lanes, which is quicker, unless a friction model needs them `ordered`."""
    rows = np.zeros((COEFFICIENTS, LANES))
    walls, friction = blank_terms(len(wall.decay), LANES), blank_terms(len(memory.decay), LANES)
    darcy = cubic(node.resistance / (node.inertia * node.inertia), node.inertia * node.v0)
    for i in range(LANES):
        rows[PER_COMPLIANCE, i] = 1 / node.compliance
        rows[BARE, i] = rows[PER_INERTIA, i] = 1 / node.inertia
        rows[SHIFT, i], rows[SQUARE, i], rows[CUBE, i], rows[STEADY, i] = darcy
        share_memory(walls, i, wall, 1.0)
        share_memory(friction, i, memory, 1.0)
    more_wall = extra_pairs(len(wall.decay), WALL_TERMS)
    more_friction = extra_pairs(len(memory.decay), FRICTION_TERMS)
    hold = hold_for(node.outlet, len(memory.decay))
    constants = aligned(EXTRA_GROUP + (more_wall + more_friction) * GROUP)
    pack_block(rows, walls, friction, 0, more_wall, more_friction, hold, constants)

    places = np.zeros(node.outlet + 3, np.uint64)
    places[0] = (
        place(-1) if ordered else 0
    )  # where the wave that leaves by the inlet lands in the spare block
    for i in range(node.outlet + 2):
        places[i + 1] = place(slot(i, blocks, ordered))
    extras = Extras(more_wall, more_friction, aligned(blocks * (more_wall + more_friction) * PAIR))
    return EvenPipe(constants, blocks, places, hold if len(memory.decay) else 0, extras)


@inner
def slot(node: int, blocks: int, ordered: bool) -> int:
    """Where a node lies, counted through the lanes of one block after another."""
    return node if ordered else node % blocks * LANES + node // blocks


@inner
def sweep(pipe: EvenPipe, state: State, step: int) -> None:
    """Solve the nodes, step their terms, and pass the waves on. The step counts from t0, as a line's does."""
    constants, blocks, extras = pipe.constants, pipe.blocks, pipe.extras
    if not pipe.hold:
        if extras.walls:
            down, up = across_lanes(constants, 0, state, 0, blocks, False, extras)
        else:
            down, up = across_lanes(constants, 0, state, 0, blocks, False, None)
    else:
        if extras.walls + extras.frictions:
            down, up = across_lanes(constants, 0, state, 0, blocks, True, extras)
        else:
            down, up = across_lanes(constants, 0, state, 0, blocks, True, None)
        if step % pipe.hold == 0:
            renew_slow(constants, 0, state, 0, blocks)
    store(state, STRIDE + P, before_second(spread(0.0), down))
    store(state, blocks * STRIDE + M, after_first(up, spread(0.0)))


@inner
def sweep_in_order(pipe: EvenPipe, state: State) -> None:
    """The same for an `ordered` pipe. Its drag is given in HELD, and its empty FAST pair keeps each v as its z."""
    if pipe.extras.walls:
        in_order(pipe.constants, state, pipe.blocks, pipe.extras)
    else:
        in_order(pipe.constants, state, pipe.blocks, None)


@inner
def loads(node: MocCoefficients, state: State, at: int) -> tuple[float, float]:
    """The creep and the drag of `nodes`, at one of the places."""
    creep = node.compliance * state[at + unsigned(WALL)] + state[at + unsigned(CREEP)]
    return creep, state[at + unsigned(FAST)] + state[at + unsigned(HELD)] + state[at + unsigned(DRAG)]


@inner
def heads_now(pipe: EvenPipe, state: State, out: Array) -> None:
    """Those that the next sweep will find, by `slot`."""
    per_compliance = load(pipe.constants, PER_COMPLIANCE * LANES)
    for block in range(pipe.blocks):
        at = (block + 1) * STRIDE
        s = load(state, at + P) + load(state, at + M) - load(state, at + CREEP)
        store(out, block * LANES, per_compliance * s - load(state, at + WALL))
