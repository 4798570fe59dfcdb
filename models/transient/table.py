"""A batch of rigs as one table of floats, a row to a set, which is how the kernels take it."""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from models.common import Array, G
from models.transient.compiling import compiled
from models.transient.rig import Rig


class Row(NamedTuple):
    """The leading columns of the table. The creep elements (J, τ) follow, then the sensors' positions."""

    length: float
    diameter: float
    thickness: float
    constraint: float
    density: float
    viscosity: float
    a: float
    Q0: float
    H0: float
    f: float
    Hd: float
    rise: float
    roughness: float
    k: float
    reflection: float
    t0: float
    exponent: float
    leak: float


WIDTH = len(Row._fields)
_leading = attrgetter(*Row._fields[:-3], "valve.t0", "valve.exponent", "valve.leak")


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
    """A row of the table with its columns named."""
    return Row(
        x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8],
        x[9], x[10], x[11], x[12], x[13], x[14], x[15], x[16], x[17],
    )  # fmt: skip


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
def steady_head(rig: Row, fraction: float) -> float:
    """The steady pressure head, m, at a fraction of the length from the inlet (Darcy-Weisbach)."""
    V0 = velocity(rig)
    return rig.H0 - fraction * (rig.rise + rig.f * rig.length / rig.diameter * V0 * abs(V0) / (2 * G))
