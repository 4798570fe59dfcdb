"""One step of lean blocks: those of an even pipe, which write nothing but their waves and their terms.

With s = P + M and d = P − M, the waves depart as (h − s/2) ± (v − d/2). The first part is linear in s, and is all that
the wall changes. The second is a cubic in d, and is all that friction changes.

`paired` says whether friction has terms. It is a constant wherever these functions are copied in, and so is whether
`extras` is None. Each kind thus becomes a loop of its own, with nothing in it that it does not need.
"""

from typing import NamedTuple

from models.common import Array
from models.compiling import inner
from models.transient.constants import EXTRA_GROUP, FAST_GROUP, LEAN_GROUP, LEAN_WALL_GROUP, SLOW_GROUP
from models.transient.lanes import LANES, Lanes, after_first, before_second, load, spread, store
from models.transient.pairs import GROUP, Group, group, remember, remember_closed
from models.transient.state import CREEP, DRAG, FAST, HELD, PAIR, SLOW, STRIDE, WALL, M, P, State

Waves = tuple[Lanes, Lanes]  # that leave a block, downstream and upstream
# Some of a run's constants. The rest are read for each block, since the registers have no room for them.
_Held = tuple[Group, Group]


class Extras(NamedTuple):
    """The further pairs of each block, whose whole loads are kept in CREEP and DRAG."""

    walls: int
    frictions: int
    z: Array  # block after block


@inner
def across_lanes(
    constants: Array, start: int, state: State, before: int, blocks: int, paired: bool, extras: Extras | None
) -> Waves:
    """Step the blocks that follow the one at state[before]. Returns the waves that leave the last and the first.

    Their nodes are all alike, so they may lie in any order. Each lane takes a stretch of its own, and its waves then go
    from block to block without changing lane. From outside, the run is one block.
    """
    held, at, down = _hold(constants, start), before, spread(0.0)
    for block in range(blocks):
        at += STRIDE
        leaving = _block(held, constants, start, state, at, paired, extras, block)
        store(state, at + P, down)
        store(state, at - STRIDE + M, leaving[1])
        down = leaving[0]
    return down, load(state, before + M)


@inner
def in_order(constants: Array, state: State, blocks: int, extras: Extras | None) -> None:
    """Step a whole pipe, with friction's terms, whose nodes lie side by side in each block."""
    held, at, waves = _hold(constants, 0), 0, (spread(0.0), spread(0.0))
    for block in range(blocks):
        at += STRIDE
        waves = pass_on(state, at, waves, _block(held, constants, 0, state, at, True, extras, block))
    store(state, at + M, after_first(waves[1], spread(0.0)))


@inner
def pass_on(state: State, at: int, before: Waves, waves: Waves) -> Waves:
    """Move the waves of a block, and of the one before it, to the next nodes."""
    store(state, at + P, before_second(before[0], waves[0]))
    store(state, at - STRIDE + M, after_first(before[1], waves[1]))
    return waves


@inner
def renew_slow(constants: Array, start: int, state: State, before: int, blocks: int) -> None:
    """Step friction's slow pairs in the blocks, lean or not, that follow the one at state[before]."""
    first, second = group(constants, start + SLOW_GROUP), group(constants, start + SLOW_GROUP + GROUP)
    at = before
    for _ in range(blocks):
        at += STRIDE
        z, slow = load(state, at + FAST + LANES), load(state, at + SLOW)
        held = remember(state, at + HELD, first, load(state, at + HELD) - slow, z)
        store(state, at + HELD, held + remember(state, at + SLOW, second, slow, z))


@inner
def _hold(constants: Array, start: int) -> _Held:
    return group(constants, start + LEAN_GROUP), group(constants, start + LEAN_WALL_GROUP)


@inner
def _block(
    held: _Held,
    constants: Array,
    start: int,
    state: State,
    at: int,
    paired: bool,
    extras: Extras | None,
    block: int,
) -> Waves:
    (shift, square, cube, give), wall = held
    half, offset, bare, bare_offset = group(constants, start + LEAN_GROUP + GROUP)
    p, m = load(state, at + P), load(state, at + M)
    s, d, fast = p + m, p - m, load(state, at + FAST)
    drag = fast + load(state, at + HELD)
    if extras is None:
        common = give * s - remember_closed(state, at + WALL, wall, s)
    else:
        creep, drag = load(state, at + CREEP), drag + load(state, at + DRAG)
        common = give * (s - creep) - remember_closed(state, at + WALL, wall, s - creep) - half * creep
    if paired:
        w = d + shift - drag
        v = ((cube * abs(w) - square) * abs(w) + bare) * w + bare_offset
        remember(state, at + FAST, group(constants, start + FAST_GROUP), fast, v)
        against = v - half * d
    else:
        w = d + shift
        v = against = ((cube * abs(w) - square) * abs(w) + half) * w + offset
    if extras is not None:
        z, first = block * (extras.walls + extras.frictions) * PAIR, start + EXTRA_GROUP
        store(
            state, at + CREEP, _remember_all(extras.z, z, constants, first, extras.walls, common + half * s)
        )
        if paired:
            z, first = z + extras.walls * PAIR, first + extras.walls * GROUP
            store(state, at + DRAG, _remember_all(extras.z, z, constants, first, extras.frictions, v))
    return common + against, common - against


@inner
def _remember_all(rows: Array, at: int, constants: Array, start: int, pairs: int, x: Lanes) -> Lanes:
    total = spread(0.0)
    for _ in range(pairs):
        total = total + remember(rows, at, group(constants, start), load(rows, at), x)
        at, start = at + PAIR, start + GROUP
    return total
