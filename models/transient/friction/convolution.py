"""Friction that is linear in the history of the flow, as a sum of exponentials.

With θ = 4νt/D², the wall slows the flow by dV/dθ = −(λV + Σ ė), where ė/n + e = cV for each term.
That is the convolution Ju = (16ν/gD²) ∫ W(θ − θ') dV with W = ¼ Σ c n exp(−nθ), at a cost linear in time.
"""

import numpy as np

from models.common import Array, Values
from models.compiling import compiled
from models.transient.friction.model import Stepper
from models.transient.memory import RecursiveConvolution, make_memory
from models.transient.table import Row

NO_TERMS = np.zeros((1, 2))  # the constants of Darcy friction alone


def pack(reynolds: Array, steady_rate: Values, strengths: Array, rates: Array) -> Array:
    """The constants for the stepper from λ and rows of c and n: λ, its share 8λ/Re of f, each c, each n."""
    share = 8 * steady_rate / reynolds[:, 0]
    terms = rates.shape[1]
    (sets,) = np.broadcast_shapes(np.shape(share), (len(strengths),), (len(rates),))
    constants = np.empty((sets, 2 + 2 * terms))
    constants[:, 0], constants[:, 1] = steady_rate, share
    constants[:, 2 : 2 + terms], constants[:, 2 + terms :] = strengths, rates
    return constants


@compiled
def _prepare(
    rig: Row, constants: Array, dt: float, nodes: int, v0: float, nominal: float
) -> tuple[float, RecursiveConvolution, None]:
    step = 4 * rig.viscosity * dt / (rig.diameter * rig.diameter)
    terms = len(constants) // 2 - 1
    memory = make_memory(constants[2 : 2 + terms], constants[2 + terms :], step, constants[0] * step / 2)
    return rig.f - constants[1], memory, None


CONVOLUTION = Stepper(_prepare, None)
