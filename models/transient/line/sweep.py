"""One step of all the nodes of a line: the equations of `constants`, a block at a time.

`drag` is a constant wherever these functions are copied in, so each kind becomes a loop of its own, with nothing in it
that it does not need.
"""

from models.common import Array
from models.compiling import inner
from models.transient.constants import FAST_GROUP, WALL_GROUP
from models.transient.lanes import after_first, load, spread, store
from models.transient.lean import Waves, across_lanes, pass_on, renew_slow
from models.transient.line.plan import GIVEN_DRAG, NO_DRAG, PAIRED_DRAG, Plan
from models.transient.nodes import cubic_slowing
from models.transient.pairs import GROUP, Group, group, remember
from models.transient.state import CREEP, DRAG, FAST, HELD, PAIR, STRIDE, WALL, H, M, P, Q, State

_Held = tuple[Group, Group]  # a run's coefficients; registers have no room for the pairs' constants too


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
            leaving = across_lanes(constants, start, state, at, run.lean, drag == PAIRED_DRAG, None)
            waves, at = pass_on(state, at + STRIDE, waves, leaving), at + run.lean * STRIDE
        held = group(constants, start), group(constants, start + GROUP)
        for _ in range(run.full):
            at += STRIDE
            waves = pass_on(state, at, waves, _full_block(held, constants, start, state, at, drag))
    store(state, at + M, after_first(waves[1], spread(0.0)))


@inner
def _full_block(held: _Held, constants: Array, start: int, state: State, at: int, drag: int) -> Waves:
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
        fast = remember(state, at + FAST, friction, load(state, at + FAST), bare * moving)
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
        renew_slow(plan.constants, run.start, state, at, run.lean + run.full)
        at += run.lean * STRIDE
        for _ in range(run.full):
            at += STRIDE
            store(state, at + DRAG, load(state, at + HELD) + load(state, at + FAST))
