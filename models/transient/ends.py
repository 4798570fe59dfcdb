"""The boundary conditions, in the terms of `nodes`.

An end has no wave from outside. It is given the one that makes it meet its condition, and is then solved
like any other node.
"""

import math
from typing import NamedTuple

from models.common import Array
from models.compiling import inner
from models.pipeline.junctions.model import signed_root
from models.transient.nodes import MocCoefficients, darcy


class Ends(NamedTuple):
    """The conditions at both ends; the arrays have a value for each step."""

    inlet: Array  # measured h
    reflection: float
    opening: Array
    drop: float  # steady head across the orifice, m; infinite where the flow itself is prescribed


@inner
def inlet_wave(
    node: MocCoefficients, M: float, creep: float, drag: float, reflection: float, head: float
) -> float:
    """The P that gives (1 + R)(h − head) + (1 − R) v = 0, with R the reflection."""
    if reflection != 1:
        impedance = node.compliance * (1 - reflection) + node.inertia * (1 + reflection)
        excess = node.compliance * head + creep - drag - 2 * M
        excess -= darcy(node, (1 + reflection) * excess / impedance)
        head -= (1 - reflection) * excess / impedance
    return node.compliance * head + creep - M


@inner
def valve_wave(
    node: MocCoefficients, P: float, creep: float, drag: float, opening: float, drop: float
) -> float:
    """The M that gives V = V0 · opening · √(1 + h/drop), with the sign of what is under the root."""
    u = node.v0 * opening
    if u != 0 and drop < math.inf:
        # With the root written as y: quadratic · y|y| + linear · y = driving.
        quadratic = node.compliance * drop + node.resistance * u * abs(u)
        linear = node.inertia * u
        stopping = drag - node.inertia * node.v0 + darcy(node, -node.v0)
        driving = 2 * P - creep - stopping + node.compliance * drop
        u *= signed_root(quadratic, linear, driving)
    v = u - node.v0
    return P - (node.inertia * v + drag + darcy(node, v))
