"""Constants and types that all the models share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

G = 9.80665  # m/s²
ATMOSPHERE = 101_325.0  # Pa
ATMOSPHERE_HEAD = ATMOSPHERE / (998.2 * G)  # m of water at 20 °C

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# One number, or one for each parameter set of a batch.
Values = float | Array
# A structured array and one of its entries, whose fields a kernel reads and writes as attributes.
Records = Any
Record = Any


def record_type(floats: str, integers: str = "", more: Sequence[Any] = ()) -> np.dtype:
    """The type of a structured array, from the names of its fields."""
    named = [(name, np.float64) for name in floats.split()], [(name, np.int64) for name in integers.split()]
    return np.dtype([*named[0], *named[1], *more], align=True)
