"""A batch of parameter sets as one table of floats, a row to a set, which is how the kernels take it."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from models.common import Array, Values
from models.compiling import compiled, shared


def numbers(part: Any) -> list[str]:
    """The names of a dataclass's fields that may differ from set to set."""
    return [field.name for field in fields(part) if field.type == Values]


def stack(columns: Sequence[Values], *knots: Array) -> Array:
    """The table of some columns, with as many rows as they or the matrices among `knots` have sets."""
    batches = [k.shape[:-1] for k in knots if k.ndim > 1]
    if not batches and np.ndarray not in map(type, columns):
        return np.fromiter(columns, float, len(columns))[None]
    shapes = {column.shape for column in columns if isinstance(column, np.ndarray)}
    (sets,) = np.broadcast_shapes((1,), *shapes, *batches)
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


@shared
def all_finite(values: Array) -> bool:
    """Whether there is no NaN or infinity."""
    finite = True
    for i in range(len(values)):
        finite &= math.isfinite(values[i])
    return finite
