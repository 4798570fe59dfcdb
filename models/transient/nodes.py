"""The equations at a node, with the trapezoidal rule along both characteristics.

The unknowns are departures from the steady state, in metres: h = H − Hsteady and v = (a/g)(V − V0).
The waves P from upstream and M from downstream arrive already charged with the first half of their reach:

    (P + M)/2 = compliance · h + creep
    (P − M)/2 = inertia · v + drag + darcy(v)

`creep` and `drag` are what the wall and the friction model remember of earlier steps. An end has no wave
from outside: it is given the one that makes it meet its boundary condition, and is then a node like the rest.
"""

import math
from typing import NamedTuple

from models.common import Array
from models.transient.compiling import inner


class Node(NamedTuple):
    """The coefficients, which are the same at all nodes and steps."""

    compliance: float
    inertia: float
    resistance: float  # f g Δx / (4 D a²), 1/m
    v0: float  # a V0 / g, m


@inner
def darcy(node: Node, v: float) -> float:
    """Darcy loss over half a reach, less its steady value, m. It is exactly zero at v = 0."""
    u, v0 = node.v0 + v, node.v0
    return node.resistance * (u * abs(u) - v0 * abs(v0))


@inner
def sweep(node: Node, P: Array, M: Array, creep: Array, drag: Array, h: Array, v: Array) -> None:
    """Solve every node for h and v, and replace the arriving waves by the departing ones."""
    per_compliance, per_inertia = 1 / node.compliance, 1 / node.inertia
    scaled = Node(1.0, 1.0, node.resistance * per_inertia, node.v0)
    for i in range(len(h)):
        p, m = P[i], M[i]
        head = (0.5 * (p + m) - creep[i]) * per_compliance
        free = (0.5 * (p - m) - drag[i]) * per_inertia
        # Two substitutions keep second order, and spare the root and the division of the exact solution.
        speed = free - darcy(scaled, free - darcy(scaled, free))
        h[i], v[i] = head, speed
        P[i], M[i] = 2 * (head + speed) - p, 2 * (head - speed) - m


@inner
def inlet_wave(node: Node, M: float, creep: float, drag: float, reflection: float, head: float) -> float:
    """The P that gives (1 + R)(h − head) + (1 − R) v = 0, with R the reflection."""
    if reflection != 1:
        impedance = node.compliance * (1 - reflection) + node.inertia * (1 + reflection)
        excess = node.compliance * head + creep - drag - M
        excess -= darcy(node, (1 + reflection) * excess / impedance)
        head -= (1 - reflection) * excess / impedance
    return 2 * (node.compliance * head + creep) - M


@inner
def valve_wave(node: Node, P: float, creep: float, drag: float, opening: float, drop: float) -> float:
    """The M that gives V = V0 · opening · √(1 + h/drop), with the sign of what is under the root.

    `drop` is the steady head across the orifice. It is infinite where the flow itself is prescribed.
    """
    u = node.v0 * opening
    if u != 0 and drop < math.inf:
        # With the root written as y: quadratic · y|y| + linear · y = driving.
        quadratic = node.compliance * drop + node.resistance * u * abs(u)
        linear = node.inertia * u
        driving = P - creep - drag + node.compliance * drop + node.inertia * node.v0 - darcy(node, -node.v0)
        u *= 2 * driving / (linear + math.sqrt(linear * linear + 4 * quadratic * abs(driving)))
    v = u - node.v0
    return P - 2 * (node.inertia * v + drag + darcy(node, v))
