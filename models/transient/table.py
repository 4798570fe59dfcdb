"""A batch of rigs as one table of floats, a row to a set."""

from collections import namedtuple
from itertools import chain
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from numba.np.unsafe.ndarray import to_fixed_tuple

from models.batches import numbers, stack
from models.common import Array
from models.compiling import compiled
from models.pipeline import Manoeuvre
from models.pipeline.darcy import area, head_along
from models.transient.rig import Rig

# Every number of a rig and of its valve is a column. The creep elements (J, τ) follow, then the positions.
if TYPE_CHECKING:
    Row = Any
else:
    Row = namedtuple("Row", numbers(Rig) + numbers(Manoeuvre))
WIDTH = len(Row._fields)
_leading = attrgetter(*numbers(Rig), *(f"valve.{name}" for name in numbers(Manoeuvre)))


def tabulate(rig: Rig) -> Array:
    """The table of a rig, with as many rows as it has sets."""
    columns = [*_leading(rig), *chain(*rig.creep), *rig.positions]
    return stack(columns, rig.valve.times, rig.valve.openings)


@compiled
def named(x: Array) -> Row:
    """A row of the table with its columns named, inside a kernel."""
    return Row(*to_fixed_tuple(x, WIDTH))  # type: ignore[call-arg]


@compiled
def velocity(rig: Row) -> float:
    """The steady mean velocity V0, m/s."""
    return rig.Q0 / area(rig.diameter)


@compiled
def steady_head(rig: Row, fraction: float) -> float:
    """The steady pressure head, m, at a fraction of the length from the inlet."""
    x, slope = fraction * rig.length, rig.rise / rig.length
    return head_along(rig.H0, x, velocity(rig), rig.diameter, rig.f, slope)
