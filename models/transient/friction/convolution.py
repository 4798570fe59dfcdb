"""Friction that is linear in the history of the flow, as a sum of exponentials.

With θ = 4νt/D², the wall slows the flow by dV/dθ = −(λV + Σ ė), where ė/n + e = cV for each term.
That is the convolution Ju = (16ν/gD²) ∫ W(θ − θ') dV with W = ¼ Σ c n exp(−nθ), at a cost linear in time.
"""

import numpy as np

from models.common import Array, Values
from models.compiling import compiled, inner
from models.transient.friction.model import Stepper
from models.transient.memory import RecursiveConvolution, blank_memory, remember
from models.transient.nodes import MocCoefficients
from models.transient.table import Row

_TERMS = 12


def pack(reynolds: Array, steady_rate: Values, strengths: Array, rates: Array) -> Array:
    """The constants for the stepper from λ and rows of c and n: λ, its share 8λ/Re of f, each c, each n."""
    share = 8 * steady_rate / reynolds[:, 0]
    terms = rates.shape[1]
    (sets,) = np.broadcast_shapes(np.shape(share), (len(strengths),), (len(rates),))
    constants = np.empty((sets, 2 + 2 * terms))
    constants[:, 0], constants[:, 1] = steady_rate, share
    constants[:, 2 : 2 + terms], constants[:, 2 + terms :] = strengths, rates
    return constants


def continuum(offset: float, shift: Values, scale: Values, step: Array) -> tuple[Array, Array]:
    """Rows of c and n for W = (1/π) ∫ exp(−(shift + (offset + j)²) θ) dj over j > 0.

    The trapezoidal rule in ln j converges fast. It runs from well below `scale`, where the integrand is flat,
    to terms that die within a step; the first and last terms take in those beyond them. A fixed number of
    terms keeps the result smooth in the wave speed.
    """
    lowest = 0.15 * scale
    spacing = np.log(20 + np.sqrt(6 / step) / lowest) / (_TERMS - 1)
    j = lowest * np.exp(spacing * np.arange(_TERMS))
    rates = shift + (offset + j) ** 2
    strengths = 4 / np.pi * spacing * j / rates
    strengths[:, :: _TERMS - 1] /= -np.expm1(-spacing)
    return strengths, rates


@compiled
def _prepare(
    rig: Row, constants: Array, dt: float, nodes: int, v0: float, nominal: float
) -> tuple[float, float, RecursiveConvolution]:
    step = 4 * rig.viscosity * dt / (rig.diameter * rig.diameter)
    terms = len(constants) // 2 - 1
    rates = np.empty(terms)
    for k in range(terms):
        rates[k] = constants[2 + terms + k] * step
    memory = blank_memory(constants[2 : 2 + terms], rates, nodes)
    return rig.f - constants[1], memory.gain + constants[0] * step / 2, memory


@inner
def _update(
    memory: RecursiveConvolution, node: MocCoefficients, P: Array, M: Array, v: Array, drag: Array
) -> None:
    remember(memory, v, drag)


CONVOLUTION = Stepper(_prepare, _update)
