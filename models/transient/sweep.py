"""One step of all the nodes, of one pipe or of a line: the equations of `plan`, a block at a time.

`drag` and `full` are constants wherever these functions are copied in, so each combination that is used
becomes a loop of its own, with nothing in it that it does not need.
"""

from models.common import Array
from models.compiling import inner
from models.transient.lanes import LANES, Lanes, after_first, before_second, load, spread, store
from models.transient.nodes import cubic_slowing
from models.transient.plan import GIVEN_DRAG, GROUP, NO_DRAG, PAIRED_DRAG, Plan
from models.transient.state import CREEP, DRAG, PAIRS, STRIDE, WALL, H, M, P, Q, State

Group = tuple[Lanes, Lanes, Lanes, Lanes]
_FIRST_PAIR = 3 * GROUP


@inner
def sweep(plan: Plan, state: State, step: int) -> None:
    """Solve the nodes, step their terms, and pass the waves on.

    In a full block, CREEP and DRAG are left at what the terms remember, for junctions to add to.
    """
    if plan.drag == NO_DRAG:
        _sweep(plan, state, 0, NO_DRAG)
    elif plan.drag == GIVEN_DRAG:
        _sweep(plan, state, 0, GIVEN_DRAG)
    else:
        _sweep(plan, state, step % 2 * LANES, PAIRED_DRAG)
    target, x, total = 0, spread(0.0), spread(0.0)
    for k in range(len(plan.extras)):
        if plan.extras[k].target != target:
            target = plan.extras[k].target
            x, total = load(state, target + H - CREEP), load(state, target)  # Q follows DRAG as H does CREEP
        at, terms = 2 * k * LANES, _group(plan.constants, plan.extras[k].start)
        total = total + _remember(plan.z, at, terms, load(plan.z, at), load(plan.z, at + LANES), x)
        store(state, target, total)


@inner
def _sweep(plan: Plan, state: State, later: int, drag: int) -> None:
    held, start, at = _held(plan.constants, 0), 0, 0
    last_down = last_up = spread(0.0)
    for b in range(len(plan.blocks)):
        at += STRIDE
        if plan.blocks[b].start != start:
            start = plan.blocks[b].start
            held = _held(plan.constants, start)
        if plan.blocks[b].full:
            down, up = _block(held, plan.constants, start + _FIRST_PAIR, state, at, later, drag, True)
        else:
            down, up = _block(held, plan.constants, start + _FIRST_PAIR, state, at, later, drag, False)
        store(state, at + P, before_second(last_down, down))
        store(state, at - STRIDE + M, after_first(last_up, up))
        last_down, last_up = down, up
    store(state, at + M, after_first(last_up, spread(0.0)))


@inner
def _block(
    held: tuple[Group, Group, Group],
    constants: Array,
    pairs: int,
    state: State,
    at: int,
    later: int,
    drag: int,
    full: bool,
) -> tuple[Lanes, Lanes]:
    """The departing waves. A pair's two w take turns at being the `later` one.

    The constants of the pairs, from constants[pairs] on, are read afresh, since registers cannot hold them too.
    """
    (tilt, per_compliance, bare, per_inertia), cubic, wall = held
    first, second = _group(constants, pairs), _group(constants, pairs + GROUP)
    third = _group(constants, pairs + 2 * GROUP)
    p, m = load(state, at + P), load(state, at + M)
    z1, z2 = load(state, at + WALL), load(state, at + WALL + LANES)
    new, old = at + PAIRS + later, at + PAIRS + LANES - later
    w1, w2, w3 = load(state, new), load(state, new + 2 * LANES), load(state, new + 4 * LANES)
    x1, x2, x3 = load(state, old), load(state, old + 2 * LANES), load(state, old + 4 * LANES)
    push = free = p - m
    if full:
        h = (p + m - load(state, at + CREEP) - tilt * push) * per_compliance
        if drag != NO_DRAG:
            free = push - load(state, at + DRAG)
    else:
        h = (p + m - wall[1] * z1 - wall[3] * z2) * per_compliance
        if drag == PAIRED_DRAG:
            some = push - first[2] * w1 + first[3] * x1
            free = some - (second[2] * w2 - second[3] * x2 + third[2] * w3 - third[3] * x3)
    creep, remembered = _remember(state, at + WALL, wall, z1, z2, h), spread(0.0)
    loss = cubic_slowing(free, *cubic)
    moving = free - loss  # inertia · q
    if drag == PAIRED_DRAG:
        remembered = _filter(state, old, first, w1, x1, moving)
        remembered = remembered + _filter(state, old + 2 * LANES, second, w2, x2, moving)
        remembered = remembered + _filter(state, old + 4 * LANES, third, w3, x3, moving)
    if full:
        store(state, at + CREEP, creep)
        store(state, at + H, h)
        store(state, at + Q, moving * per_inertia)
        if drag != NO_DRAG:
            store(state, at + DRAG, remembered)
            loss = push - bare * moving
        h = h + tilt * loss
    elif drag == PAIRED_DRAG:
        return h - p + bare * moving, h - m - bare * moving
    return h - m - loss, h - p + loss


@inner
def _remember(z: Array, at: int, terms: Group, first: Lanes, second: Lanes, x: Lanes) -> Lanes:
    """Take x into two terms, and return their load on the next step."""
    first, second = terms[0] * first + x, terms[2] * second + x
    store(z, at, first)
    store(z, at + LANES, second)
    return terms[1] * first + terms[3] * second


@inner
def _filter(state: State, at: int, pair: Group, w: Lanes, before: Lanes, x: Lanes) -> Lanes:
    """The same for a pair."""
    new = x - pair[1] * before + pair[0] * w
    store(state, at, new)
    return pair[2] * new - pair[3] * w


@inner
def _held(constants: Array, at: int) -> tuple[Group, Group, Group]:
    return _group(constants, at), _group(constants, at + GROUP), _group(constants, at + 2 * GROUP)


@inner
def _group(constants: Array, at: int) -> Group:
    first, second = load(constants, at), load(constants, at + LANES)
    return first, second, load(constants, at + 2 * LANES), load(constants, at + 3 * LANES)
