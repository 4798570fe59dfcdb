"""Two terms of a `memory` at a time, which is how a sweep steps them.

A pair keeps its load y = u₁z₁ + u₂z₂ in place of z₂, so the load is to hand when the next step begins:

    y ← E₂ y + u₁(E₁ − E₂) z₁ + (u₁ + u₂) x
    z₁ ← E₁ z₁ + x

Friction's slow terms need not be stepped every time. With E₁ and z₁ those of its fast pair, and r = E₁/E, a slow
term's load u z is exactly u r z₁ + u (1 − r) ζ, where ζ ← E ζ + z₁. The fast pair takes the first part, which holds all
that is sudden. The second is smooth, so it is renewed once in HOLD steps, with the decay and uptake that keep its final
value and its mean delay. The error is of second order, as the scheme's is.
"""

from models.common import Array
from models.compiling import inner
from models.transient.lanes import LANES, Lanes, load, store

HOLD = 4
_TINY = 1e-300  # makes r = 1 of two decays of zero

Term = tuple[Lanes, Lanes]  # its decay E and uptake u
# Four rows of constants. Those of a pair are the factors above.
Group = tuple[Lanes, Lanes, Lanes, Lanes]
GROUP = 4 * LANES


@inner
def group(constants: Array, at: int) -> Group:
    """The one that starts there."""
    first, second = load(constants, at), load(constants, at + LANES)
    return first, second, load(constants, at + 2 * LANES), load(constants, at + 3 * LANES)


@inner
def pack_pair(first: Term, second: Term, constants: Array, at: int) -> None:
    """Write a pair's group."""
    (E1, u1), (E2, u2) = first, second
    for row, constant in enumerate((E2, u1 * (E1 - E2), u1 + u2, E1)):
        store(constants, at + row * LANES, constant)


@inner
def split_slow(slow: Term, fast: Term) -> tuple[Term, Term]:
    """The smooth part of a slow term, as it is stepped, and the fast term with the rest added."""
    (E, u), (E1, u1) = slow, fast
    sudden = u * (E1 + _TINY) / (E + _TINY)
    steps = float(HOLD) / (1.0 + (HOLD - 1) / 2 * (1.0 - E))  # for which one renewal counts
    return (1.0 - steps * (1.0 - E), steps * (u - sudden)), (E1, u1 + sudden)


@inner
def remember(rows: Array, at: int, pair: Group, y: Lanes, x: Lanes) -> Lanes:
    """Take x into the pair at rows[at], whose load was y. Returns the new load."""
    z = load(rows, at + LANES)
    y = pair[0] * y + pair[1] * z + pair[2] * x
    store(rows, at, y)
    store(rows, at + LANES, pair[3] * z + x)
    return y
