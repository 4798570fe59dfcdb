"""A single measured value, in place of a pressure record."""

from typing import Annotated, Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from calib.core import InputError, to_si
from calib.core.tables import Kelvin, Section, Support, quantity

# What can be measured: its unit, and the conditions that may differ from one measurement to the next.
KINDS = {
    "a": ("m/s", ("temperature", "diameter", "support", "backfill_modulus")),
    "gradient": ("", ("Q0", "temperature")),
    "velocity": ("m/s", ("z", "y", "Q0", "temperature")),
}
_CONDITIONS = sorted({key for _, keys in KINDS.values() for key in keys})


class Measurement(Section):
    """One of `a`, `gradient` and `velocity`, its standard error, and what differs from the case."""

    a: Annotated[float, quantity("m/s", 1, 5000)] | None = None
    gradient: Annotated[float, quantity("", 1e-12, 1e4)] | None = None
    velocity: Annotated[float, quantity("m/s", 0, 1000)] | None = None
    sd: float
    synthetic: bool = False

    temperature: Kelvin | None = None
    diameter: Annotated[float, quantity("m", 1e-4, 30)] | None = None
    support: Support | None = None
    backfill_modulus: Annotated[float, quantity("Pa", 0, 1e11)] | None = None  # 0 is the open air
    Q0: Annotated[float, quantity("m^3/s", 1e-10, 1e4)] | None = None
    # Across and above the pipe's centre.
    y: Annotated[float, quantity("m")] | None = None
    z: Annotated[float, quantity("m")] | None = None

    @field_validator("sd", mode="before")
    @classmethod
    def _in_the_unit_of_the_value(cls, given: Any, info: ValidationInfo) -> float:
        kinds = [kind for kind in KINDS if info.data.get(kind) is not None]
        if len(kinds) != 1:
            return 1.0  # refused below
        sd = to_si(given, KINDS[kinds[0]][0])
        if not 1e-15 < sd < 1e4:
            raise InputError(f"{sd:g} is no standard error. Give a positive one, in the unit of {kinds[0]}.")
        return sd

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise InputError('give exactly one of "a", "gradient" and "velocity".')
        for key in _CONDITIONS:
            if getattr(self, key) is not None and key not in KINDS[self.kind][1]:
                raise InputError(f'"{key}" does not go with "{self.kind}". Remove it.')
        if self.kind == "velocity" and self.z is None:
            raise InputError('a velocity needs "z", its height above the pipe\'s centre. Add it.')
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def value(self) -> float:
        return float(getattr(self, self.kind))
