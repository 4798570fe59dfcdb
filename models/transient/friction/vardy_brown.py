"""Smooth-pipe turbulent friction (Vardy and Brown 2003): Darcy's, and W = exp(−B*θ)/(2√(πθ)).

W is (1/π) ∫ exp(−(B* + j²) θ) dj over j > 0. Each term costs time at every node, so the few that there are go
where the grid can feel them: j = slow · sinh u / (1 − sinh²u / sinh²U), by the midpoint rule from u = 0 to U.
That spaces them geometrically from the pipe's own period to one step, and is odd about both ends, so that the rule
converges exponentially. It is close to Zolotarev's best rational approximation of a square root.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import types

from models.common import Array
from models.compiling import MATRIX, kernel
from models.transient.friction.convolution import CONVOLUTION
from models.transient.friction.model import Friction
from models.transient.memory import FRICTION_TERMS

# The ends of that band as j², per transit time and per step. They were tuned against the exact solution.
_SLOW, _FAST = 0.45, 0.25
# Beyond so many reaches, the band needs so many terms. The count depends on nothing that is fitted, which keeps
# the trace smooth.
_FINE, _FINE_TERMS = 640, 10


def _constants(reynolds: Array, step: Array, reaches: int) -> Array:
    terms = _FINE_TERMS if reaches > _FINE else FRICTION_TERMS
    constants = np.zeros((len(step) if len(reynolds) == 1 else len(reynolds), 2 + 2 * terms))
    _placer()(reynolds, step, reaches, constants)
    return constants


@cache
def _placer() -> Callable[..., None]:
    """Compiled, because NumPy would add a fifth to the time of a solve."""

    def place(reynolds: Array, steps: Array, reaches: int, constants: Array) -> None:
        terms = constants.shape[1] // 2 - 1
        for row in range(len(constants)):
            number, step = max(reynolds[row % len(reynolds), 0], 1.0), steps[row % len(steps), 0]
            decay = number ** math.log10(15.29 / number**0.0567) / 12.86  # B*
            slow = math.sqrt(decay + _SLOW / (reaches * step))
            band = math.sqrt(1 + _FAST / (step * slow * slow))  # sinh U
            spacing = math.asinh(band) / terms
            for k in range(terms):
                sinh = math.sinh((k + 0.5) * spacing)
                near_end = sinh * sinh / (band * band)
                j = slow * sinh / (1 - near_end)
                width = spacing * j * math.sqrt(1 + sinh * sinh) / sinh * (1 + near_end) / (1 - near_end)
                rate = decay + j * j
                constants[row, 2 + k], constants[row, 2 + terms + k] = 4 / math.pi * width / rate, rate

    return kernel(place, types.void(MATRIX, MATRIX, types.int64, types.float64[:, ::1]), "vardy_brown")


VARDY_BROWN = Friction(CONVOLUTION, cost=3.5, constants=_constants)
