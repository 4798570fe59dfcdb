"""Brunone's friction with Vítkovský's sign: Ju = (k/2g)(∂V/∂t + a sign(V) |∂V/∂x|).

The bracket is the rate of change of V along whichever characteristic comes from the slower neighbour. It is
differenced along that line, implicitly, which is stable and of first order.
"""

import numpy as np

from models.common import Array, Values
from models.compiling import compiled, inner
from models.transient.friction.factors import LAMINAR_LIMIT
from models.transient.friction.model import Friction, Stepper
from models.transient.memory import RecursiveConvolution, no_memory
from models.transient.nodes import MocCoefficients
from models.transient.table import Row


def brunone_coefficient(reynolds: Values) -> Values:
    """k = √C*/2, with Vardy's C* = 0.00476 in laminar flow and else 7.41/Re^log₁₀(14.3/Re^0.05)."""
    turbulent = np.maximum(reynolds, LAMINAR_LIMIT)
    decay = np.where(reynolds < LAMINAR_LIMIT, 0.00476, 7.41 / turbulent ** np.log10(14.3 / turbulent**0.05))
    return np.sqrt(decay) / 2


@compiled
def _prepare(
    rig: Row, constants: Array, dt: float, nodes: int, v0: float, nominal: float
) -> tuple[float, RecursiveConvolution, float]:
    return rig.f, no_memory(rig.k / 4), rig.k / 4


@inner
def _update(gain: float, node: MocCoefficients, push: Array, v: Array, drag: Array) -> None:
    last, rest = node.outlet, -node.v0
    ahead, inside = v[2:], drag[1:]
    for i in range(last - 1):
        inside[i] = -gain * _slower(v[i], ahead[i], rest)
    drag[0] = -gain * _slower(2 * v[0] - v[1], v[1], rest)
    drag[last] = -gain * _slower(v[last - 1], 2 * v[last] - v[last - 1], rest)


@inner
def _slower(one: float, other: float, rest: float) -> float:
    """The v nearer to rest; rest itself if it lies between them, so that sign(V) brings no jump."""
    low, high = (one, other) if one < other else (other, one)
    return low if low > rest else high if high < rest else rest


BRUNONE = Friction(Stepper(_prepare, _update), cost=1.6)
