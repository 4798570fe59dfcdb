"""The quasi-2D model with an eddy viscosity that follows the local wall shear (Vardy and Hwang 1991).

The rings are those of `quasi_2d`, in its units, but their tridiagonal system changes, and is solved at every node
and step. The steps are by the second-order backward difference formula, with the viscosity of the step before.
The rings' velocity is base + g · unit, where the push g of the pressure makes its mean that of the node.
"""

import math
from typing import NamedTuple

import numpy as np

from models.common import Array
from models.compiling import compiled, inner, shared
from models.transient.friction.factors import laminar_factor
from models.transient.friction.model import Friction, Stepper
from models.transient.friction.quasi_2d import QUASI_2D, RINGS, core_viscosity, sections, total_viscosity
from models.transient.memory import RecursiveConvolution, no_memory
from models.transient.nodes import MocCoefficients
from models.transient.table import Row

_LEAST_SHEAR = 1e-300  # stands for none, as a divisor


class _Rings(NamedTuple):
    shape: Array  # (4, rings): area; and at the outer face, conductance · Δθ per viscosity, y and `core_viscosity`
    # Both have a last ring of zeros, which is the wall.
    profiles: (
        Array  # (4, rings + 1, nodes): base, unit, the velocity before them, and the elimination's ratio
    )
    means: (
        Array  # (6, nodes): of base, of unit, of the last two velocities; R, and the inner face's conductance
    )
    radius: float  # R in wall units, over the root of the loss
    v0: float
    steady: float  # the loss over half a reach before the event


def _constants(reynolds: Array, step: Array, reaches: int) -> Array:
    """λ, its share of f, R, and each ring's area, conductance per viscosity, y, core viscosity and velocity."""
    rows = []
    for rings, number in zip(sections(reynolds), reynolds[:, 0], strict=True):
        y = 1 - rings.edges[1:]
        core = core_viscosity(y)
        conductance = rings.conductance / total_viscosity(y, core, rings.radius)
        share = rings.steady_rate / 8 * laminar_factor(number, 0.0)
        rows.append(
            np.r_[
                rings.steady_rate,
                share,
                rings.radius,
                np.diff(rings.edges**2),
                conductance,
                y,
                core,
                rings.steady,
            ]
        )
    return np.array(rows)


@compiled
def _prepare(
    rig: Row, constants: Array, dt: float, nodes: int, v0: float, nominal: float
) -> tuple[float, RecursiveConvolution, tuple[_Rings, float]]:
    step = 4 * rig.viscosity * dt / (rig.diameter * rig.diameter)
    shape, profiles, means = np.zeros((4, RINGS)), np.zeros((4, RINGS + 1, nodes)), np.zeros((6, nodes))
    push = constants[0] * step * v0
    for k in range(RINGS):
        for row in range(4):
            shape[row, k] = constants[3 + row * RINGS + k] * (step if row == 1 else 1.0)
        u = constants[3 + 4 * RINGS + k] * v0
        for i in range(nodes):
            profiles[0, k, i], profiles[1, k, i], profiles[2, k, i] = u - push, 1.0, u
            means[0, i], means[1, i], means[2, i], means[3, i] = v0 - push, 1.0, v0, v0
    radius = constants[2] / math.sqrt(max(constants[0] * step * abs(nominal), _LEAST_SHEAR))
    rings = _Rings(shape, profiles, means, radius, v0, push / 2)
    _advance(rings, np.zeros(nodes))
    gain = (1 / means[1, 0] - 1.5) / 2
    return rig.f - constants[1], no_memory(gain), (rings, gain)


@shared
def _advance(rings: _Rings, v: Array) -> None:
    """Finish the last step with its v, and solve the next for base and unit by the Thomas algorithm."""
    base, unit, older, ratio = rings.profiles[0], rings.profiles[1], rings.profiles[2], rings.profiles[3]
    means, push, radius, inside = rings.means, ratio[RINGS], rings.means[4], rings.means[5]
    for i in range(len(v)):
        V = rings.v0 + v[i]
        push[i] = (V - means[0, i]) / means[1, i]
        radius[i] = rings.radius * math.sqrt(abs(push[i] - (1.5 * V - 2 * means[2, i] + 0.5 * means[3, i])))
        means[0, i], means[1, i], means[2, i], means[3, i], inside[i] = 0.0, 0.0, V, means[2, i], 0.0
    for k in range(RINGS):
        area, conductance = rings.shape[0, k], rings.shape[1, k]
        y, core = rings.shape[2, k], rings.shape[3, k]
        b, w, old, r = base[k], unit[k], older[k], ratio[k]
        b_in, w_in, r_in = base[k - 1], unit[k - 1], ratio[k - 1]
        for i in range(len(v)):
            u, outside = b[i] + push[i] * w[i], conductance * total_viscosity(y, core, radius[i])
            per_pivot = 1 / (1.5 * area + outside + inside[i] * (1 - r_in[i]))
            b[i] = (area * (2 * u - 0.5 * old[i]) + inside[i] * b_in[i]) * per_pivot
            w[i] = (area + inside[i] * w_in[i]) * per_pivot
            old[i], r[i], inside[i] = u, outside * per_pivot, outside
    for k in range(RINGS - 1, -1, -1):
        for row in range(2):
            area, own = rings.shape[0, k], rings.profiles[row, k]
            outer, mean = rings.profiles[row, k + 1], means[row]
            for i in range(len(v)):
                own[i] += ratio[k, i] * outer[i]
                mean[i] += area * own[i]


@inner
def _update(state: tuple[_Rings, float], node: MocCoefficients, push: Array, v: Array, drag: Array) -> None:
    rings, gain = state
    _advance(rings, v)
    means = rings.means
    for i in range(len(v)):
        # The loss if v stayed as it is. The nodes add the gain on its change.
        V = means[2, i]
        loss = (V - means[0, i]) / means[1, i] + 0.5 * (V - means[3, i])
        drag[i] = loss / 2 - rings.steady - gain * v[i]


QUASI_2D_SHEAR = Friction(
    Stepper(_prepare, _update), cost=120.0, factor=QUASI_2D.factor, constants=_constants
)
