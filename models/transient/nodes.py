"""The equations at a node, with the trapezoidal rule along both characteristics.

The unknowns are departures from the steady state, in metres: h = H − Hsteady and v = (a/g)(V − V0).
The waves P = (h + v)/2 from upstream and M = (h − v)/2 from downstream arrive already charged with the
losses of the first half of their reach, so that

    P + M = compliance · h + creep
    P − M = inertia · v + drag + darcy(v)

and they depart as h + v − P and h − v − M. `creep` and `drag` are what the wall and the friction model
remember of earlier steps. The ends and the friction models work in these terms, and the sweeps in those of `constants`.
"""

from typing import NamedTuple

from models.compiling import compiled, inner


class MocCoefficients(NamedTuple):
    """The coefficients, which are the same at all nodes and steps."""

    compliance: float
    inertia: float
    resistance: float  # f g Δx / (4 D a²), 1/m
    v0: float  # a V0 / g, m
    outlet: int  # index of the last node; arrays are padded beyond it
    # The constants of `slowing`.
    shift: float
    square: float
    cube: float
    steady: float


@compiled
def make_node(
    compliance: float, inertia: float, resistance: float, v0: float, outlet: int
) -> MocCoefficients:
    """Fold the constants."""
    return MocCoefficients(compliance, inertia, resistance, v0, outlet, *cubic(resistance / inertia, v0))


@compiled
def cubic(square: float, v0: float) -> tuple[float, float, float, float]:
    """The constants of `slowing`, from resistance/inertia."""
    x = square * abs(v0)
    return v0 * (1 + x), square, square * square * (2 + x) / ((1 + x) * (1 + x) * (1 + x)), x * v0


@inner
def darcy(node: MocCoefficients, v: float) -> float:
    """Darcy loss over half a reach, less its steady value, m."""
    u, v0 = node.v0 + v, node.v0
    return node.resistance * (u * abs(u) - v0 * abs(v0))


@inner
def slowing(node: MocCoefficients, free: float) -> float:
    """free − v, where v + darcy(v)/inertia = free.

    A cubic stands in for the root of the quadratic, which would take longer than all the rest of a node.
    It keeps second order, and is exact at rest and in the steady flow.
    """
    return cubic_slowing(free, node.shift, node.square, node.cube, node.steady)


@inner
def cubic_slowing(free: float, shift: float, square: float, cube: float, steady: float) -> float:
    """`slowing`, from its constants."""
    w = free + shift
    return w * abs(w) * (square - cube * abs(w)) - steady
