"""Darcy friction with a constant factor, which the nodes carry by themselves."""

from models.common import Array
from models.transient.compiling import compiled, inner
from models.transient.friction.factors import no_factor
from models.transient.friction.model import Friction, Stepper
from models.transient.nodes import Node
from models.transient.table import Row


@compiled
def _prepare(rig: Row, constants: Array, dt: float, nodes: int) -> tuple[float, float, float]:
    return rig.f, 0.0, 0.0


@inner
def _update(state: float, node: Node, P: Array, M: Array, v: Array, drag: Array) -> None:
    pass


STEADY = Friction(Stepper(_prepare, _update), cost=1.0)
NONE = Friction(STEADY.stepper, cost=1.0, factor=no_factor)
