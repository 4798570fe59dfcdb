"""A batch of rigs as one table of floats, a row to a set, which is how the kernels take it."""

import math
from collections import namedtuple
from dataclasses import fields
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from models.common import Array, Values
from models.pipeline import head_along
from models.transient.compiling import compiled
from models.transient.rig import Manoeuvre, Rig

# Every number of a rig and of its valve is a column. The creep elements (J, τ) follow, then the positions.
_OWN, _VALVE = ([field.name for field in fields(part) if field.type == Values] for part in (Rig, Manoeuvre))
if TYPE_CHECKING:
    Row = Any
else:
    Row = namedtuple("Row", _OWN + _VALVE)
WIDTH = len(Row._fields)
_leading = attrgetter(*_OWN, *(f"valve.{name}" for name in _VALVE))
compiled(head_along)  # which lets the kernels call it


def tabulate(rig: Rig) -> Array:
    """The table of a rig, with as many rows as it has sets."""
    columns = [*_leading(rig), *(value for element in rig.creep for value in element), *rig.positions]
    knots = [k.shape[:-1] for k in (rig.valve.times, rig.valve.openings) if k.ndim > 1]
    if not knots and np.ndarray not in map(type, columns):
        return np.array([columns], dtype=float)
    shapes = {column.shape for column in columns if isinstance(column, np.ndarray)}
    (sets,) = np.broadcast_shapes((1,), *shapes, *knots)
    table = np.empty((sets, len(columns)))
    for index, column in enumerate(columns):
        table[:, index] = column
    return table


def rows(values: Array) -> Array:
    """One vector for all sets, or one for each, as the rows of a contiguous matrix."""
    values = np.ascontiguousarray(values, dtype=float)
    return values if values.ndim == 2 else values[None]


@compiled
def row_of(matrix: Array, index: int) -> Array:
    """A set's own row, or the one row that all sets share."""
    return matrix[min(index, len(matrix) - 1)]


@compiled
def named(x: Array) -> Row:
    """A row of the table with its columns named, inside a kernel."""
    return Row(*to_fixed_tuple(x, WIDTH))  # type: ignore[call-arg]


@compiled
def all_finite(values: Array) -> bool:
    """Whether there is no NaN or infinity."""
    finite = True
    for i in range(len(values)):
        finite &= math.isfinite(values[i])
    return finite


@compiled
def velocity(rig: Row) -> float:
    """The steady mean velocity V0, m/s."""
    return rig.Q0 / (math.pi / 4 * rig.diameter * rig.diameter)


@compiled
def steady_head(rig: Row, fraction: float) -> Any:
    """The steady pressure head, m, at a fraction of the length from the inlet."""
    x, slope = fraction * rig.length, rig.rise / rig.length
    return head_along(rig.H0, x, velocity(rig), rig.diameter, rig.f, slope)
