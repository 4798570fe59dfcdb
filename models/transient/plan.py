"""The nodes as a sweep takes them: in blocks of LANES, of which those of an even pipe share their constants.

With Z and Z' the impedances of the reaches before and after a node, tilt = (Z − Z')/(Z + Z') and q the flow,

    P + M + tilt · (M − P) = compliance · h + creep
    P − M = inertia · q + drag + darcy(q)

The sweep itself steps two terms of the wall and six of friction. Any more are extras, for a second pass.
All are taken as `pairs`, and friction's first two pairs are the slow ones.
"""

from typing import NamedTuple

import numpy as np

from models.common import Array, Mask, Records, record_type
from models.compiling import compiled, shared
from models.transient.lanes import LANES, Lanes, aligned, load, spread, store
from models.transient.memory import FRICTION_TERMS, WALL_TERMS, Terms
from models.transient.pairs import GROUP, Term, hold_for, pack_pair, split_slow
from models.transient.state import CREEP, DRAG, place

ROUNDING = 1e-11  # the share by which the nodes of an even pipe may differ

# The rows of the nodes' coefficients. The constants of `slowing` are for inertia · q, and BARE is the share of the
# inertia that is not friction's.
COEFFICIENTS = 8
TILT, PER_COMPLIANCE, BARE, PER_INERTIA, SHIFT, SQUARE, CUBE, STEADY = range(COEFFICIENTS)
# A block's constants come in groups of four rows: two of coefficients, the wall's pair, friction's three, and extras.
# The wall's pair comes twice, since a lean block saves a product by keeping its sag, creep/compliance, as the load.
WALL_GROUP, LEAN_WALL_GROUP, SLOW_GROUP, _, FAST_GROUP = range(2 * GROUP, 7 * GROUP, GROUP)
_GROUPS, _SLOW_TERMS = 7, FRICTION_TERMS - 2
# Whether there is none, or only what is given from outside the sweep, or that of terms too.
NO_DRAG, GIVEN_DRAG, PAIRED_DRAG = range(3)

# So many lean blocks in a row, and then so many full ones, whose constants have one start. A lean block is even,
# has no extras, and is neither read nor loaded.
_RUN = record_type("", integers="start lean full")
# Two more terms: where their constants start, and the row of the state to which they add.
_EXTRA = record_type("", integers="start target")


class Plan(NamedTuple):
    """What a sweep needs besides the state."""

    runs: Records
    constants: Array
    drag: int
    hold: int  # of friction's slow terms, in steps
    extras: Records
    z: Array  # of the extras


@compiled
def make_plan(
    coefficients: Array, walls: Terms, friction: Terms, reaches: int, full: Mask, given: bool
) -> Plan:
    """Lay out the blocks. An even pipe may give the coefficients and terms of one block for all.

    `full` marks those that are read or loaded from outside the sweep, and `given` says whether that is with drag.
    """
    width, most = len(walls.gain), (len(walls.constants) + len(friction.constants)) // 4
    runs, extras = np.zeros(len(full), _RUN), np.zeros(len(full) * most, _EXTRA)
    constants, drag = aligned(width // LANES * (_GROUPS + most) * GROUP), GIVEN_DRAG if given else NO_DRAG
    # A model with extras would gain little by holding.
    hold = 1 if _most(friction, 0) > FRICTION_TERMS else hold_for(reaches)
    start, end, count, run, even = 0, 0, 0, 0, False
    for b in range(len(full)):
        i = b * LANES % width
        of_wall, of_friction = _most(walls, i), _most(friction, i)
        more_wall, more_friction = _extras(of_wall, WALL_TERMS), _extras(of_friction, FRICTION_TERMS)
        if b * LANES < width:
            beyond = end + (_GROUPS + more_wall + more_friction) * GROUP
            _pack(coefficients, walls, friction, i, more_wall, more_friction, hold, constants[end:])
            if not (beyond - end == end - start and _same(constants[start:end], constants[end:])):
                start, end, even = end, beyond, _even(constants[end:beyond])
        for k in range(more_wall + more_friction):
            extras[count].start = start + (_GROUPS + k) * GROUP
            extras[count].target = place(b * LANES) + (CREEP if k < more_wall else DRAG)
            count += 1
        whole = full[b] or more_wall + more_friction > 0 or not even
        run += b > 0 and (runs[run].start != start or (runs[run].full > 0 and not whole))
        runs[run].start = start
        runs[run].lean += not whole
        runs[run].full += whole
        drag = PAIRED_DRAG if of_friction else drag
    return Plan(runs[: run + 1], constants, drag, hold, extras[:count], aligned(count * 2 * LANES))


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
    coefficients: Array,
    walls: Terms,
    friction: Terms,
    i: int,
    more_wall: int,
    more_friction: int,
    hold: int,
    out: Array,
) -> None:
    """Write the constants of the block that starts at node i."""
    for row in range(COEFFICIENTS):
        store(out, row * LANES, load(coefficients[row], i))
    one, per_inertia = spread(1.0), load(coefficients[PER_INERTIA], i)  # the sweep has inertia · q to hand
    fast = _term(friction, _SLOW_TERMS, i, per_inertia)
    for k in range(0, _SLOW_TERMS, 2):
        first, fast = split_slow(_term(friction, k, i, per_inertia), fast, hold)
        second, fast = split_slow(_term(friction, k + 1, i, per_inertia), fast, hold)
        pack_pair(first, second, out, SLOW_GROUP + k // 2 * GROUP)
    pack_pair(fast, _term(friction, _SLOW_TERMS + 1, i, per_inertia), out, FAST_GROUP)
    for at, scale in ((WALL_GROUP, one), (LEAN_WALL_GROUP, load(coefficients[PER_COMPLIANCE], i))):
        pack_pair(_term(walls, 0, i, scale), _term(walls, 1, i, scale), out, at)
    for extra in range(more_wall + more_friction):
        terms = walls if extra < more_wall else friction
        k = WALL_TERMS + 2 * extra if extra < more_wall else FRICTION_TERMS + 2 * (extra - more_wall)
        pack_pair(_term(terms, k, i, one), _term(terms, k + 1, i, one), out, (_GROUPS + extra) * GROUP)


@shared
def _term(terms: Terms, k: int, i: int, scale: Lanes) -> Term:
    return load(terms.constants[2 * k], i), load(terms.constants[2 * k + 1], i) * scale


@shared
def _even(constants: Array) -> bool:
    """Whether the nodes of a block are alike, and have no tilt."""
    even = True
    for k in range(len(constants)):
        even &= _near(0.0 if k // LANES == TILT else constants[k - k % LANES], constants[k], k)
    return even


@shared
def _same(one: Array, other: Array) -> bool:
    same = True
    for k in range(len(one)):
        same &= _near(one[k], other[k], k)
    return same


@shared
def _near(one: float, other: float, k: int) -> bool:
    return abs(one - other) <= ROUNDING * (1.0 if k // LANES == TILT else abs(one))
