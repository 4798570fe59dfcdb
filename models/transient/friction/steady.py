"""Darcy friction with a constant factor, which the nodes carry by themselves."""

from models.common import Array
from models.compiling import compiled
from models.transient.friction.factors import no_factor
from models.transient.friction.model import Friction, Stepper
from models.transient.table import Row


@compiled
def _prepare(
    rig: Row, constants: Array, dt: float, nodes: int, v0: float, nominal: float
) -> tuple[float, float, None]:
    return rig.f, 0.0, None


STEADY = Friction(Stepper(_prepare, None), cost=1.0)
NONE = Friction(STEADY.stepper, cost=1.0, factor=no_factor)
