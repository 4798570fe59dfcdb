"""What a junction gives the steady state and the solver.

A junction drives the line at one place. A shunt takes a flow from it, and feels the head there. One in series
takes a head from it, and feels the flow. The inlet is in series, with no change of head behind it, and the valve
is a shunt at a closed end. In a step, all are departures from the steady state, and the line answers linearly:

    felt = free − impedance · drive
"""

import math
from collections.abc import Callable
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from models.common import Record, Values, record_type
from models.compiling import inner

VALUES = 4  # the most numbers that a junction may have, besides its position

# A junction in its place. `values` are its numbers, in the order of its fields. `head` and `flow` are the steady
# ones just downstream, `steady` its steady drive, `area` the bore's just upstream, and `surge` the line's a/gA.
# The solver keeps the last step's drive in `last`, the place on its grid in `reach` and `along`, and the rest.
SITE = record_type(
    "position head flow steady area atmosphere dt surge last along free drive impedance local carried padding",
    integers="kind series possible reach linked",
    more=[("values", np.float64, (VALUES,))],
)


class Rules(NamedTuple):
    """The compiled laws of a kind of junction.

    steady(site) returns the steady drive, and whether the junction is possible there.
    step(site, past, n, free, impedance) returns the drive at step n. `past` is the junction's own, with a zero
    for each step. A step may be tried many times, so it writes past[n] alone, and reads only what came before.
    """

    series: bool
    steady: Callable[..., tuple[float, bool]]
    step: Callable[..., float]


class Junction(Protocol):
    """A frozen dataclass of `Values`."""

    rules: ClassVar[Rules]


class Device(Junction, Protocol):
    """A junction that may lie anywhere."""

    @property
    def position(self) -> Values:
        """From the inlet, m."""


@inner
def idle(site: Record) -> tuple[float, bool]:
    """The steady rule of a junction that takes nothing, and is always possible."""
    return 0.0, True


@inner
def signed_root(quadratic: float, linear: float, driving: float) -> float:
    """The y with quadratic · y|y| + linear · y = driving."""
    return 2 * driving / (linear + math.sqrt(linear * linear + 4 * quadratic * abs(driving)))
