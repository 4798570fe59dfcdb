"""The nodes of a line as its sweep takes them: in runs of blocks that share their `constants`."""

from typing import NamedTuple

import numpy as np

from models.common import Array, Mask, Records, record_type
from models.compiling import compiled, shared
from models.transient.constants import EXTRA_GROUP, TILT, extra_pairs, pack_block
from models.transient.lanes import LANES, aligned
from models.transient.memory import FRICTION_TERMS, WALL_TERMS, Terms
from models.transient.pairs import GROUP, hold_for
from models.transient.state import CREEP, DRAG, place

ROUNDING = 1e-11  # the share by which the nodes of an even pipe may differ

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
    """Lay out the blocks.

    `full` marks those that are read or loaded from outside the sweep, and `given` says whether that is with drag.
    """
    most = (len(walls.constants) + len(friction.constants)) // 4
    runs, extras = np.zeros(len(full), _RUN), np.zeros(len(full) * most, _EXTRA)
    constants, drag = aligned(len(full) * (EXTRA_GROUP + most * GROUP)), GIVEN_DRAG if given else NO_DRAG
    hold = hold_for(reaches, _most_terms(friction, 0))
    start, end, count, run, even = 0, 0, 0, 0, False
    for b in range(len(full)):
        i = b * LANES
        of_wall, of_friction = _most_terms(walls, i), _most_terms(friction, i)
        more_wall, more_friction = extra_pairs(of_wall, WALL_TERMS), extra_pairs(of_friction, FRICTION_TERMS)
        beyond = end + EXTRA_GROUP + (more_wall + more_friction) * GROUP
        pack_block(coefficients, walls, friction, i, more_wall, more_friction, hold, constants[end:])
        if not (beyond - end == end - start and _same(constants[start:end], constants[end:])):
            start, end, even = end, beyond, _even(constants[end:beyond])
        for k in range(more_wall + more_friction):
            extras[count].start = start + EXTRA_GROUP + k * GROUP
            extras[count].target = place(i) + (CREEP if k < more_wall else DRAG)
            count += 1
        whole = full[b] or more_wall + more_friction > 0 or not even
        run += b > 0 and (runs[run].start != start or (runs[run].full > 0 and not whole))
        runs[run].start = start
        runs[run].lean += not whole
        runs[run].full += whole
        drag = PAIRED_DRAG if of_friction else drag
    return Plan(runs[: run + 1], constants, drag, hold, extras[:count], aligned(count * 2 * LANES))


@shared
def _most_terms(terms: Terms, first: int) -> int:
    """Of any node in the block that starts there."""
    most = 0
    for i in range(first, first + LANES):
        most = max(most, terms.counts[i])
    return most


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
