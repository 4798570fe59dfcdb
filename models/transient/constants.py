"""The constants of a block of LANES nodes, as the sweeps of one pipe and of a line take them.

With Z and Z' the impedances of the reaches before and after a node, tilt = (Z − Z')/(Z + Z') and q the flow,

    P + M + tilt · (M − P) = compliance · h + creep
    P − M = inertia · q + drag + darcy(q)

Every block has room for two terms of the wall and six of friction. Any more are extras.
All are taken as `pairs`, and friction's first two pairs are the slow ones.
"""

from models.common import Array
from models.compiling import shared
from models.transient.lanes import LANES, Lanes, load, spread, store
from models.transient.memory import FRICTION_TERMS, WALL_TERMS, Terms
from models.transient.pairs import (
    GROUP,
    TINY,
    Term,
    group,
    pack_closed_pair,
    pack_group,
    pack_pair,
    split_slow,
)

# The rows of the nodes' coefficients. The constants of `slowing` are for inertia · q, and BARE is the share of the
# inertia that is not friction's. Friction's pairs take in v = BARE · inertia · q.
COEFFICIENTS = 8
TILT, PER_COMPLIANCE, BARE, PER_INERTIA, SHIFT, SQUARE, CUBE, STEADY = range(COEFFICIENTS)
# The constants come in groups of four rows: two of coefficients, the wall's pair, friction's three, and three into
# which a `lean` block has the coefficients and the wall folded. The extras follow.
WALL_GROUP, SLOW_GROUP, _, FAST_GROUP, LEAN_GROUP, _, LEAN_WALL_GROUP, EXTRA_GROUP = range(
    2 * GROUP, 10 * GROUP, GROUP
)
_SLOW_TERMS = FRICTION_TERMS - 2


@shared
def extra_pairs(terms: int, usual: int) -> int:
    """How many hold the terms beyond the usual number."""
    return max(terms - usual + 1, 0) // 2


@shared
def pack_block(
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
    one, per_compliance, bare = spread(1.0), load(out, PER_COMPLIANCE * LANES), load(out, BARE * LANES)
    per_v = load(out, PER_INERTIA * LANES) / (bare + TINY)
    fast = _term(friction, _SLOW_TERMS, i, per_v)
    for k in range(0, _SLOW_TERMS, 2):
        first, fast = split_slow(_term(friction, k, i, per_v), fast, hold)
        second, fast = split_slow(_term(friction, k + 1, i, per_v), fast, hold)
        pack_pair(first, second, out, SLOW_GROUP + k // 2 * GROUP)
    pack_pair(fast, _term(friction, _SLOW_TERMS + 1, i, per_v), out, FAST_GROUP)
    pack_pair(_term(walls, 0, i, one), _term(walls, 1, i, one), out, WALL_GROUP)
    for extra in range(more_wall + more_friction):
        terms = walls if extra < more_wall else friction
        k = WALL_TERMS + 2 * extra if extra < more_wall else FRICTION_TERMS + 2 * (extra - more_wall)
        pack_pair(_term(terms, k, i, one), _term(terms, k + 1, i, one), out, EXTRA_GROUP + extra * GROUP)

    shift, square, cube, steady = group(out, SHIFT * LANES)
    pack_group(out, LEAN_GROUP, (shift, bare * square, bare * cube, per_compliance - 0.5))
    pack_group(out, LEAN_GROUP + GROUP, (spread(0.5), steady - 0.5 * shift, bare, bare * (steady - shift)))
    first, second = _term(walls, 0, i, per_compliance), _term(walls, 1, i, per_compliance)
    pack_closed_pair(first, second, per_compliance, out, LEAN_WALL_GROUP)


@shared
def _term(terms: Terms, k: int, i: int, scale: Lanes) -> Term:
    return load(terms.constants[2 * k], i), load(terms.constants[2 * k + 1], i) * scale
