"""Constants and types that all the models share."""

import numpy as np
from numpy.typing import NDArray

G = 9.80665  # m/s²
ATMOSPHERE = 101_325.0  # Pa

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
# One number, or one for each parameter set of a batch.
Values = float | Array
