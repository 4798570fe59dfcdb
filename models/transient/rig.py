"""What the solver is asked to solve. SI throughout; any `Values` may differ from set to set of a batch."""

from collections import namedtuple
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from models.common import Array, Values
from models.pipeline import Manoeuvre, Pipeline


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


# A rig's fields in a tuple, which is far quicker to make than a frozen dataclass.
_Fields = namedtuple("_Fields", [field.name for field in fields(Rig)])  # type: ignore[misc]
_quickly: Any = _Fields


def plain_rig(line: Pipeline, H0: Values) -> Rig:
    """A plain line with a steady head at its inlet, as a rig. Its sensors of flow follow those of head."""
    return Rig(*plain_fields(line, H0))


def plain_fields(line: Pipeline, H0: Values) -> Any:
    """Those of `plain_rig`, as a named tuple."""
    (pipe,), positions = line.pipes, (*line.positions, *line.flow_positions)
    reflection = line.inlet.reflection  # type: ignore[attr-defined]
    return _quickly(
        pipe.length, pipe.diameter, pipe.thickness, pipe.constraint, line.density, line.viscosity, pipe.a, line.Q0,
        H0, pipe.f, line.valve, positions, pipe.creep, line.Hd, pipe.rise, pipe.roughness, pipe.k, reflection,
    )  # fmt: skip


@dataclass(frozen=True, slots=True)
class Scheme:
    """The choices that all sets of a batch share."""

    reaches: int  # of the whole line
    friction: str = "steady"
    closure: str = "orifice"  # the law scales the opening; or "flow", where it scales the flow
    inlet: tuple[Array, Array] | None = None  # measured (times, head − H0), which overrides any other inlet
