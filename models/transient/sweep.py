"""One step of all the nodes, of one pipe or of a line: the equations of `plan`, a block at a time.

`drag` is a constant wherever these functions are copied in, so each kind becomes a loop of its own, with nothing in it
that it does not need.
"""

from models.common import Array
from models.compiling import inner
from models.transient.lanes import LANES, Lanes, after_first, before_second, load, spread, store
from models.transient.nodes import cubic_slowing
from models.transient.pairs import GROUP, Group, group, remember
from models.transient.plan import (
    FAST_GROUP,
    GIVEN_DRAG,
    LEAN_WALL_GROUP,
    NO_DRAG,
    PAIRED_DRAG,
    SLOW_GROUP,
    WALL_GROUP,
    Plan,
)
from models.transient.state import CREEP, DRAG, FAST, HELD, PAIR, SLOW, STRIDE, WALL, H, M, P, Q, State

_Held = tuple[Group, Group]  # a run's coefficients; registers have no room for the pairs' constants too
_Waves = tuple[Lanes, Lanes]  # that leave a block, downstream and upstream


@inner
def sweep(plan: Plan, state: State, step: int) -> None:
    """Solve the nodes, step their terms, and pass the waves on.

    The step counts from t0, so that the slow terms keep their times as a lead-in gains or loses a step.
    In a full block, CREEP and DRAG are left at what the terms remember, for junctions to add to.
    """
    if plan.drag == NO_DRAG:
        _sweep(plan, state, NO_DRAG)
    elif plan.drag == GIVEN_DRAG:
        _sweep(plan, state, GIVEN_DRAG)
    else:
        _sweep(plan, state, PAIRED_DRAG)
        if step % plan.hold == 0:
            _renew_slow(plan, state)
    target, x, total = 0, spread(0.0), spread(0.0)
    for k in range(len(plan.extras)):
        if plan.extras[k].target != target:
            target = plan.extras[k].target
            x, total = load(state, target + H - CREEP), load(state, target)  # Q follows DRAG as H does CREEP
        pair = group(plan.constants, plan.extras[k].start)
        total = total + remember(plan.z, k * PAIR, pair, load(plan.z, k * PAIR), x)
        store(state, target, total)


@inner
def _sweep(plan: Plan, state: State, drag: int) -> None:
    constants, at, waves = plan.constants, 0, (spread(0.0), spread(0.0))
    for run in plan.runs:
        start = run.start
        if run.lean > 0:
            leaving = _lean_run(constants, start, state, at, run.lean, drag)
            waves, at = _pass_on(state, at + STRIDE, waves, leaving), at + run.lean * STRIDE
        held = group(constants, start), group(constants, start + GROUP)
        for _ in range(run.full):
            at += STRIDE
            waves = _pass_on(state, at, waves, _full_block(held, constants, start, state, at, drag))
    store(state, at + M, after_first(waves[1], spread(0.0)))


@inner
def _lean_run(constants: Array, start: int, state: State, before: int, blocks: int, drag: int) -> _Waves:
    """Step the lean blocks that follow the one at state[before]. Returns the waves that leave the last and the first.

    Their nodes are all alike and nothing else reads them, so they may lie in any order. Each lane takes a stretch of
    its own, and its waves then go from block to block without changing lane. From outside, the run is one block.
    """
    held, at, down = (group(constants, start), group(constants, start + GROUP)), before, spread(0.0)
    for _ in range(blocks):
        at += STRIDE
        leaving = _lean_block(held, constants, start, state, at, drag)
        store(state, at + P, down)
        store(state, at - STRIDE + M, leaving[1])
        down = leaving[0]
    return down, load(state, before + M)


@inner
def _pass_on(state: State, at: int, before: _Waves, waves: _Waves) -> _Waves:
    """Move the waves of a block, and of the one before it, to the next nodes."""
    store(state, at + P, before_second(before[0], waves[0]))
    store(state, at - STRIDE + M, after_first(before[1], waves[1]))
    return waves


@inner
def _lean_block(held: _Held, constants: Array, start: int, state: State, at: int, drag: int) -> _Waves:
    (_, per_compliance, bare, _), (shift, square, cube, steady) = held
    wall, friction = group(constants, start + LEAN_WALL_GROUP), group(constants, start + FAST_GROUP)
    p, m, fast = load(state, at + P), load(state, at + M), load(state, at + FAST)
    free = p - m - (fast + load(state, at + HELD)) if drag == PAIRED_DRAG else p - m
    whole_loss, sag = cubic_slowing(free, shift, square, cube, 0.0), load(state, at + WALL)
    h = (p + m) * per_compliance - sag
    remember(state, at + WALL, wall, sag, h)
    if drag != PAIRED_DRAG:
        loss = whole_loss - steady
        return h - m - loss, h - p + loss
    moving = free + steady - whole_loss  # inertia · q, summed so that the cubic is waited for last
    remember(state, at + FAST, friction, fast, moving)
    return h - p + bare * moving, h - m - bare * moving


@inner
def _full_block(held: _Held, constants: Array, start: int, state: State, at: int, drag: int) -> _Waves:
    (tilt, per_compliance, bare, per_inertia), cubic = held
    wall, friction = group(constants, start + WALL_GROUP), group(constants, start + FAST_GROUP)
    p, m = load(state, at + P), load(state, at + M)
    push = p - m
    h = (p + m - load(state, at + CREEP) - tilt * push) * per_compliance
    store(state, at + CREEP, remember(state, at + WALL, wall, load(state, at + WALL), h))
    free = push if drag == NO_DRAG else push - load(state, at + DRAG)
    loss, remembered = cubic_slowing(free, *cubic), spread(0.0)
    moving = free - loss
    if drag == PAIRED_DRAG:
        fast = remember(state, at + FAST, friction, load(state, at + FAST), moving)
        remembered = load(state, at + HELD) + fast
    if drag != NO_DRAG:
        store(state, at + DRAG, remembered)
        loss = push - bare * moving
    store(state, at + H, h)
    store(state, at + Q, moving * per_inertia)
    h = h + tilt * loss
    return h - m - loss, h - p + loss


@inner
def _renew_slow(plan: Plan, state: State) -> None:
    at = 0
    for run in plan.runs:
        first = group(plan.constants, run.start + SLOW_GROUP)
        second = group(plan.constants, run.start + SLOW_GROUP + GROUP)
        for b in range(run.lean + run.full):
            at += STRIDE
            z, slow = load(state, at + FAST + LANES), load(state, at + SLOW)
            held = remember(state, at + HELD, first, load(state, at + HELD) - slow, z)
            held = held + remember(state, at + SLOW, second, slow, z)
            store(state, at + HELD, held)
            if b >= run.lean:
                store(state, at + DRAG, held + load(state, at + FAST))
