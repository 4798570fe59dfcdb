"""A single measured value, in place of a pressure record."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from calib.core import InputError, to_si
from calib.core.tables import Kelvin, Section, Support, quantity
from calib.core.units import is_a, pressure_reference, split

# What can be measured: its unit, and the conditions that may differ from one measurement to the next.
KINDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "a": ("m/s", ("temperature", "diameter", "support", "backfill_modulus")),
    "gradient": ("", ("Q0", "temperature")),
    "velocity": ("m/s", ("z", "y", "Q0", "temperature")),
}
OF_A_TRANSIENT = {"peak": "m", "trough": "m", "period": "s", "peak_time": "s"}
KINDS |= {kind: (unit, ("number", "sensor")) for kind, unit in OF_A_TRANSIENT.items()}
_MOST_SWINGS = 100
_DENSITY = 1000.0  # kg/m³: near enough to judge whether a pressure is plausible
_CONDITIONS = sorted({key for _, keys in KINDS.values() for key in keys})


class Measurement(Section):
    """One of `KINDS`, its standard error, and what differs from the case.

    A head that is given as a pressure stays a text, in Pa, since only the case knows the liquid.
    """

    a: Annotated[float, quantity("m/s", 1, 5000)] | None = None
    gradient: Annotated[float, quantity("", 1e-12, 1e4)] | None = None
    velocity: Annotated[float, quantity("m/s", 0, 1000)] | None = None
    peak: float | str | None = None
    trough: float | str | None = None
    period: Annotated[float, quantity("s", 1e-6, 1e5)] | None = None
    peak_time: Annotated[float, quantity("s", -1e5, 1e5)] | None = None
    sd: float | str
    synthetic: bool = False

    temperature: Kelvin | None = None
    diameter: Annotated[float, quantity("m", 1e-4, 30)] | None = None
    support: Support | None = None
    backfill_modulus: Annotated[float, quantity("Pa", 0, 1e11)] | None = None  # 0 is the open air
    Q0: Annotated[float, quantity("m^3/s", 1e-10, 1e4)] | None = None
    # Across and above the pipe's centre.
    y: Annotated[float, quantity("m")] | None = None
    z: Annotated[float, quantity("m")] | None = None
    # Which peak, trough or period, from 1, and the column of the sensor that read it.
    number: int | None = Field(default=None, ge=1, le=_MOST_SWINGS, strict=True)
    sensor: str | int | None = None

    @field_validator("peak", "trough", mode="before")
    @classmethod
    def _head_or_pressure(cls, given: Any) -> float | str | None:
        if given is not None and not -1e3 < to_si(given, "m", _DENSITY) < 1e5:
            raise InputError(
                f'{given} is no plausible head. A bare number is in m: give the unit, like "5.2 bar".'
            )
        return None if given is None else _head(given)

    @field_validator("sd", mode="before")
    @classmethod
    def _in_the_unit_of_the_value(cls, given: Any, info: ValidationInfo) -> float | str:
        kinds = [kind for kind in KINDS if info.data.get(kind) is not None]
        if len(kinds) != 1:
            return 1.0  # refused below
        unit = KINDS[kinds[0]][0]
        sd = to_si(given, unit, _DENSITY if unit == "m" else None)
        if not 1e-15 < sd < 1e4:
            raise InputError(f"{sd:g} is no standard error. Give a positive one, in the unit of {kinds[0]}.")
        return _head(given) if unit == "m" else sd

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise InputError(f"give exactly one of {', '.join(KINDS)}.")
        for key in _CONDITIONS:
            if getattr(self, key) is not None and key not in KINDS[self.kind][1]:
                raise InputError(f'"{key}" does not go with "{self.kind}". Remove it.')
        if self.kind == "velocity" and self.z is None:
            raise InputError('a velocity needs "z", its height above the pipe\'s centre. Add it.')
        if self.kind in OF_A_TRANSIENT and self.number is None:
            raise InputError(f'a {self.kind} needs its "number", counted from 1. Add it.')
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def value(self) -> float:
        return float(getattr(self, self.kind))


def _head(given: Any) -> float | str:
    number, unit = split(given) if isinstance(given, str) else (0.0, "")
    unit = pressure_reference(unit)[0]
    return f"{to_si(f'{number} {unit}', 'Pa')} Pa" if unit and is_a(unit, "Pa") else to_si(given, "m")
