"""Two terms of a `memory` at a time, which is how a sweep steps them.

A pair keeps its load y = u₁z₁ + u₂z₂ in place of z₂, so the load is to hand when the next step begins:

    y ← E₂ y + u₁(E₁ − E₂) z₁ + (u₁ + u₂) x
    z₁ ← E₁ z₁ + x

Where x = k s − y, as for the head at a node, a closed pair takes in s itself and never needs x. With Lᵢ = 1 − Eᵢ, it
keeps w = u₁(E₁ − E₂) z₁ + L₁ y in place of z₁. No constant is then the small difference of two large ones:

    y ← (1 − L₁ − L₂) y + w + (u₁ + u₂) x
    w ← w − L₁L₂ y + (u₁L₂ + u₂L₁) x

Friction's slow terms need not be stepped every time. With E₁ and z₁ those of its fast pair, and r = E₁/E, a slow
term's load u z is exactly u r z₁ + u (1 − r) ζ, where ζ ← E ζ + z₁. The fast pair takes the first part, which holds all
that is sudden. The second is smooth, so it can be held for a few steps, and renewed with the decay and uptake that keep
its final value and its mean delay. The error is of second order, as the scheme's is. A hold of one step is exact.
"""

from models.common import Array
from models.compiling import inner
from models.transient.lanes import LANES, Lanes, load, store
from models.transient.memory import FRICTION_TERMS

# The longest hold, and the fewest renewals while a wave crosses the line.
_LONGEST_HOLD, _RENEWALS = 4, 16
TINY = 1e-300  # spares empty terms and nodes a division by zero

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
def pack_group(constants: Array, at: int, rows: Group) -> None:
    """Write one."""
    for row, constant in enumerate(rows):
        store(constants, at + row * LANES, constant)


@inner
def pack_pair(first: Term, second: Term, constants: Array, at: int) -> None:
    """Write a pair's group."""
    (E1, u1), (E2, u2) = first, second
    pack_group(constants, at, (E2, u1 * (E1 - E2), u1 + u2, E1))


@inner
def pack_closed_pair(first: Term, second: Term, k: Lanes, constants: Array, at: int) -> None:
    """Write a closed pair's group: the factors of y and of s in the new y, and then in the new w."""
    (E1, u1), (E2, u2) = first, second
    L1, L2 = 1.0 - E1, 1.0 - E2
    sudden, slow = u1 + u2, u1 * L2 + u2 * L1
    pack_group(constants, at, (E1 - L2 - sudden, k * sudden, L1 * L2 + slow, k * slow))


@inner
def hold_for(reaches: int, terms: int) -> int:
    """In steps. It depends on nothing that is fitted, which keeps the trace smooth."""
    if terms > FRICTION_TERMS:  # such a model would gain little
        return 1
    return min(max(reaches // _RENEWALS, 1), _LONGEST_HOLD)


@inner
def split_slow(slow: Term, fast: Term, hold: int) -> tuple[Term, Term]:
    """The smooth part of a slow term, as it is stepped, and the fast term with the rest added."""
    (E, u), (E1, u1), lag = slow, fast, (hold - 1) / 2
    sudden = u * (E1 + TINY) / (E + TINY)
    final = (u - sudden) / (1.0 - E + TINY)
    # The delay E/(1 − E) cannot be less than the hold's own lag. Such a term is slowed, and more of it made sudden.
    short = lag / (1 + lag) - E
    slowed = (short + abs(short)) * 0.5
    moved, lost = final * slowed / ((E + slowed) * (1.0 - E) + TINY), 1.0 - E - slowed
    renewed = float(hold) * lost / (1.0 + lag * lost)
    return (1.0 - renewed, renewed * (final - moved)), (E1, u1 + sudden + moved)


@inner
def remember(rows: Array, at: int, pair: Group, y: Lanes, x: Lanes) -> Lanes:
    """Take x into the pair at rows[at], whose load was y. Returns the new load."""
    z = load(rows, at + LANES)
    y = pair[0] * y + pair[1] * z + pair[2] * x
    store(rows, at, y)
    store(rows, at + LANES, pair[3] * z + x)
    return y


@inner
def remember_closed(rows: Array, at: int, pair: Group, s: Lanes) -> Lanes:
    """Take s into the closed pair at rows[at]. Returns the load that it had."""
    y, w = load(rows, at), load(rows, at + LANES)
    store(rows, at, w + pair[0] * y + pair[1] * s)
    store(rows, at + LANES, w - pair[2] * y + pair[3] * s)
    return y
