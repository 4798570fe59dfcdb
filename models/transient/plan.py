"""The nodes as a sweep takes them: in blocks of LANES, of which those of an even pipe share their constants.

With Z and Z' the impedances of the reaches before and after a node, tilt = (Z − Z')/(Z + Z') and q the flow,

    P + M + tilt · (M − P) = compliance · h + creep
    P − M = inertia · q + drag + darcy(q)

The sweep itself steps two terms of the wall and six of friction. Any more are extras, for a second pass.

Those six are taken two at a time, as filters of second order: w ← (E₁ + E₂) w − E₁E₂ w' + x, with w' the w before.
That writes half as much. Each slow term goes with a fast one, since two slow ones would magnify rounding. A wall
may have no fast term, so its own stay apart.
"""

from typing import NamedTuple

import numpy as np

from models.common import Array, Mask, Records, record_type
from models.compiling import compiled, shared
from models.transient.lanes import LANES, aligned, load, store
from models.transient.memory import FRICTION_TERMS, WALL_TERMS, Terms
from models.transient.state import CREEP, DRAG, place

ROUNDING = 1e-11  # the share by which the nodes of an even pipe may differ

# The rows of the nodes' coefficients. The constants of `slowing` are for inertia · q, and BARE is the share of the
# inertia that is not friction's.
COEFFICIENTS = 8
TILT, PER_COMPLIANCE, BARE, PER_INERTIA, SHIFT, SQUARE, CUBE, STEADY = range(COEFFICIENTS)
# A block's constants come in groups of four rows: two of coefficients, the wall's terms, three pairs, and extras.
GROUP = 4 * LANES
_PAIRS, _GROUPS = FRICTION_TERMS // 2, 6
# Whether there is none, or only what is given from outside the sweep, or that of terms too.
NO_DRAG, GIVEN_DRAG, PAIRED_DRAG = range(3)

# Where its constants start. A block that is not `full` is even, has no extras, and is neither read nor loaded.
_BLOCK = record_type("", integers="start full")
# Two more terms: where their constants start, and the row of the state to which they add.
_EXTRA = record_type("", integers="start target")


class Plan(NamedTuple):
    """What a sweep needs besides the state."""

    blocks: Records
    constants: Array
    drag: int
    extras: Records
    z: Array  # of the extras


@compiled
def make_plan(coefficients: Array, walls: Terms, friction: Terms, full: Mask, given: bool) -> Plan:
    """Lay out the blocks. An even pipe may give the coefficients and terms of one block for all.

    `full` marks those that are read or loaded from outside the sweep, and `given` says whether that is with drag.
    """
    width, most = len(walls.gain), (len(walls.constants) + len(friction.constants)) // 4
    blocks, extras = np.zeros(len(full), _BLOCK), np.zeros(len(full) * most, _EXTRA)
    constants, drag = aligned(width // LANES * (_GROUPS + most) * GROUP), GIVEN_DRAG if given else NO_DRAG
    start, end, count = 0, 0, 0
    for b in range(len(blocks)):
        i = b * LANES % width
        of_wall, of_friction = _most(walls, i), _most(friction, i)
        more_wall, more_friction = _extras(of_wall, WALL_TERMS), _extras(of_friction, FRICTION_TERMS)
        if b * LANES < width:
            beyond = end + (_GROUPS + more_wall + more_friction) * GROUP
            _pack(coefficients, walls, friction, i, more_wall, more_friction, constants[end:])
            if not (beyond - end == end - start and _same(constants[start:end], constants[end:])):
                start, end = end, beyond
        for k in range(more_wall + more_friction):
            extras[count].start = start + (_GROUPS + k) * GROUP
            extras[count].target = place(b * LANES) + (CREEP if k < more_wall else DRAG)
            count += 1
        blocks[b].start, blocks[b].full = start, full[b] or more_wall + more_friction > 0
        for lane in range(LANES):
            blocks[b].full |= abs(coefficients[TILT, i + lane]) > ROUNDING
        drag = PAIRED_DRAG if of_friction else drag
    return Plan(blocks, constants, drag, extras[:count], aligned(count * 2 * LANES))


@shared
def _most(terms: Terms, first: int) -> int:
    most = 0
    for i in range(first, first + LANES):
        most = max(most, terms.counts[i])
    return most


@shared
def _extras(terms: int, usual: int) -> int:
    return max(terms - usual + 1, 0) // 2


@shared
def _pack(
    coefficients: Array, walls: Terms, friction: Terms, i: int, more_wall: int, more_friction: int, out: Array
) -> None:
    """Write the constants of the block that starts at node i."""
    at = _copy(coefficients, 0, COEFFICIENTS, i, out, 0)
    at = _copy(walls.constants, 0, 2 * WALL_TERMS, i, out, at)
    rows, per_inertia = (
        friction.constants,
        load(coefficients[PER_INERTIA], i),
    )  # the sweep has inertia · q to hand
    for slow in range(_PAIRS):
        fast = FRICTION_TERMS + 2 * more_friction - 1 - slow
        E1, b1 = load(rows[2 * slow], i), load(rows[2 * slow + 1], i) * per_inertia
        E2, b2 = load(rows[2 * fast], i), load(rows[2 * fast + 1], i) * per_inertia
        for constant in (E1 + E2, E1 * E2, b1 + b2, b1 * E2 + b2 * E1):
            store(out, at, constant)
            at += LANES
    at = _copy(walls.constants, 2 * WALL_TERMS, 4 * more_wall, i, out, at)
    _copy(rows, 2 * _PAIRS, 4 * more_friction, i, out, at)


@shared
def _copy(rows: Array, first: int, count: int, i: int, out: Array, at: int) -> int:
    for row in range(count):
        store(out, at + row * LANES, load(rows[first + row], i))
    return at + count * LANES


@shared
def _same(one: Array, other: Array) -> bool:
    same = True
    for k in range(len(one)):
        same &= abs(one[k] - other[k]) <= ROUNDING * (1.0 if k // LANES == TILT else abs(one[k]))
    return same
