"""What the solver is asked to solve. SI throughout; any `Values` may differ from set to set of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

from models.common import Array, Values


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A valve law: opening(t) = leak + (1 − leak) · interp(t − t0, times, openings) ** exponent.

    The opening is 1 before t0 and holds its last value after the last knot. The knots have shape (n_knots,)
    or (n_sets, n_knots). Their times start at 0 and never decrease; a repeated time is a jump.
    """

    t0: Values
    times: Array
    openings: Array
    exponent: Values = 1.0
    leak: Values = 0.0


@dataclass(frozen=True, slots=True)
class Rig:
    """One pipe in steady flow, with a valve at its outlet."""

    length: Values
    diameter: Values
    thickness: Values
    constraint: Values  # α
    density: Values
    viscosity: Values  # kinematic
    a: Values  # instantaneous wave speed
    Q0: Values
    H0: Values  # steady pressure head at the inlet
    f: Values  # Darcy factor of the steady gradient, whatever the friction model
    valve: Manoeuvre
    positions: Sequence[Values] = ()  # of the sensors, from the inlet
    creep: Sequence[tuple[Values, Values]] = ()  # Kelvin-Voigt elements (J, τ)
    Hd: Values = 0.0  # pressure head beyond the valve
    rise: Values = 0.0  # of the outlet above the inlet
    roughness: Values = 0.0
    k: Values = 0.0  # Brunone's coefficient
    reflection: Values = 1.0  # of the inlet: 1 is a reservoir, 0 absorbs, −1 is a closed end


@dataclass(frozen=True, slots=True)
class Scheme:
    """The choices that all sets of a batch share."""

    reaches: int
    friction: str = "steady"
    closure: str = "orifice"  # the law scales the opening; or "flow", where it scales the flow
    inlet: tuple[Array, Array] | None = None  # measured (times, head − H0), which overrides `reflection`
