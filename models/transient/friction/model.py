"""What a friction model gives the solver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from models.common import Array, Values
from models.compiling import compiled
from models.transient.friction.factors import pipe_factor
from models.transient.memory import RecursiveConvolution
from models.transient.table import Row, velocity


class Stepper(NamedTuple):
    """The compiled half of a model. Its loss over half a reach is darcy(v) + gain · v + drag (see `nodes`).

    prepare(row, constants, dt, nodes, v0, nominal) returns the Darcy factor, a `RecursiveConvolution` of v with the
    gain, and a state of the model's own. The row is a rig or a stretch of a line. v0 is the flow before the event
    and `nominal` the row's Q0, both in the units of v, which may be any multiple of the flow.
    The sweep itself takes `drag` from the convolution's terms. A model that has none may give
    update(state, node, push, v, drag), which renews `drag` before each step, from the last v and the P − M to come.
    """

    prepare: Callable[..., tuple[float, RecursiveConvolution, Any]]
    update: Callable[..., None] | None  # None goes with a state of None

    @property
    def name(self) -> str:
        """That of its file, which names its kernels in the cache."""
        return self.prepare.__module__.rpartition(".")[2]


@dataclass(frozen=True)
class Friction:
    """A friction model."""

    stepper: Stepper
    # Its weight in `work`. That bounds the default grid, which is in a checkpoint's name, so it must not change.
    cost: float
    factor: Callable[[Values, Values], Values] = pipe_factor  # default f, from Re and relative roughness
    # For `prepare`, from columns of Re and of Δθ = 4νΔt/D², and the reaches: a row for each set, or one for all.
    constants: Callable[[Array, Array, int], Array] | None = None


@compiled
def resolved(row: Row, dt: float) -> bool:
    """Whether a reach loses less than the Joukowsky head. If not, the grid cannot follow the friction."""
    return abs(row.f * velocity(row)) * dt < 2 * row.diameter
