"""What a friction model gives the solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from models.common import Array, Values
from models.transient.friction.factors import pipe_factor
from models.transient.rig import Rig


class Stepper(NamedTuple):
    """The compiled half of a model. Its loss over half a reach is darcy(v) + gain · v + drag (see `nodes`).

    prepare(row, constants, dt, nodes) returns the Darcy factor, the gain and a state of the model's own.
    update(state, node, P, M, v, drag) fills `drag` before each step, from the last v and the arriving waves.
    """

    prepare: Callable[..., tuple[float, float, Any]]
    update: Callable[..., None] | None  # None, with a state of None, where there is no drag


@dataclass(frozen=True)
class Friction:
    """A friction model."""

    stepper: Stepper
    cost: float  # of a node update, roughly, relative to steady friction
    factor: Callable[[Values, Values], Values] = pipe_factor  # default f, from Re and relative roughness
    # For `prepare`, from the rig and the number of reaches: a row for each set, or one for all.
    constants: Callable[[Rig, int], Array] | None = None
