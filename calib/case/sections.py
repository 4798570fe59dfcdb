"""The tables of a case file. Once read, every number in them is SI."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from calib.case.setting import Setting, read_setting
from calib.errors import InputError, suggest
from calib.units import to_si
from calib.wording import keyword, printable
from models.common import ATMOSPHERE
from models.liquid import Liquid, water

MOST_REACHES = 8192


def quantity(unit: str, low: float = -math.inf, high: float = math.inf) -> BeforeValidator:
    """Reads a number or a text with a unit into `unit`, and keeps it between `low` and `high`."""

    def read(given: object) -> float:
        number = to_si(given, unit)
        if not (low <= number <= high and math.isfinite(number)):
            hint = f" A bare number is in {unit}: for another unit, write it in the text." if unit else ""
            raise InputError(f"{number:g} is outside {low:g} to {high:g} {unit}".rstrip() + f".{hint}")
        return number

    return BeforeValidator(read)


def adjustable(name: str) -> PlainValidator:
    return PlainValidator(partial(read_setting, name=name))


def _kelvin(given: object) -> float:
    kelvin = to_si(given, "K")
    if not isinstance(given, str) and kelvin < 200:
        raise InputError(
            f'a bare number is in kelvin. Write "{kelvin:g} degC", or "{kelvin:g} K" if it is meant.'
        )
    if not 0 < kelvin < 2000:
        raise InputError(f'{kelvin:g} K is no temperature of a liquid. Write it like "24 degC".')
    return kelvin


Written = PlainSerializer(Setting.written)
Poisson = Annotated[float, quantity("", 0, 0.5)]
Seconds = Annotated[float, quantity("s")]
Hertz = Annotated[float, quantity("Hz", 1e-6, 1e12)]
Kelvin = Annotated[float, BeforeValidator(_kelvin)]
Choice = BeforeValidator(keyword)
Support = Annotated[Literal["upstream", "anchored", "joints"], Choice]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f'unknown key "{key}". {suggest(str(key), cls.model_fields)}')
        return given

    def __str__(self) -> str:
        return printable(super().__str__())


class Layer(Section):
    thickness: Annotated[Setting, adjustable("thickness#"), Written]
    modulus: Annotated[Setting, adjustable("modulus#"), Written]
    poisson: Poisson


class Pipe(Section):
    length: Annotated[Setting, adjustable("length"), Written] | None = None
    diameter: Annotated[Setting, adjustable("diameter"), Written]
    thickness: Annotated[Setting, adjustable("thickness"), Written] | None = None
    poisson: Poisson | None = None
    support: Support = "anchored"
    constraint: Annotated[float, quantity("", 0.1, 20)] | None = None
    roughness: Annotated[float, quantity("m", 0, 1)] = 0.0
    rise: Annotated[float, quantity("m")] = 0.0
    modulus: Annotated[Setting, adjustable("modulus"), Written] | None = None
    backfill_modulus: Annotated[Setting, adjustable("backfill_modulus"), Written] | None = None
    layers: tuple[Layer, ...] = Field((), max_length=50)
    # A material file, which gives a and the creep at the fluid's temperature.
    material: Path | None = None

    @model_validator(mode="after")
    def _one_wall(self) -> Self:
        if self.layers and (self.thickness or self.modulus):
            raise InputError('give either "layers", or "thickness" and "modulus", not both.')
        rock = [layer.thickness.value == math.inf for layer in self.layers]
        if any(rock[:-1]) or (any(rock) and self.backfill_modulus):
            raise InputError(
                "rock (thickness = inf) must be the last of the layers, with no backfill_modulus."
            )
        if self.diameter.nominal is None or (self.length and self.length.nominal is None):
            raise InputError('"length" and "diameter" are measured. Give a value, with "sd" if it is unsure.')
        if self.length and abs(self.rise) > (self.length.nominal or 0):
            raise InputError('"rise" is more than the pipe\'s length. Check its unit.')
        if self.length and self.diameter.nominal > (self.length.nominal or 0) / 3:
            raise InputError('"diameter" is over a third of the length. Give its unit, like "20 mm".')
        if self.thickness and (self.thickness.nominal or 0) > 5 * self.diameter.nominal:
            raise InputError('"thickness" is over five times the bore. Give its unit, like "3 mm".')
        if self.roughness > 0.25 * self.diameter.nominal:
            raise InputError('"roughness" is over a quarter of the bore. Give its unit, like "0.05 mm".')
        return self


class Fluid(Section):
    temperature: Kelvin | None = None
    density: Annotated[float, quantity("kg/m^3", 30, 20_000)] | None = None
    kinematic_viscosity: Annotated[float, quantity("m^2/s", 1e-9, 0.1)] | None = None
    bulk_modulus: Annotated[float, quantity("Pa", 1e6, 1e11)] | None = None
    vapour_pressure: Annotated[float, quantity("Pa", 0, 1e8)] | None = None
    atmosphere: Annotated[float, quantity("Pa", 0, 1e7)] = ATMOSPHERE

    @property
    def liquid(self) -> Liquid:
        """Another liquid where a density is given; else water, with any number given in its place."""
        numbers = (self.kinematic_viscosity, self.bulk_modulus, self.vapour_pressure)
        if self.density is not None:
            return Liquid(self.density, *numbers)
        if self.temperature is None:
            raise InputError(
                'give "temperature" for water, or "density" and the other numbers of the liquid.'
            )
        try:
            base = water(self.temperature)
        except ValueError as error:
            raise InputError(f'temperature: {error}. For another liquid, give its "density".') from None
        defaults = (base.kinematic_viscosity, base.bulk_modulus, base.vapour_pressure)
        return Liquid(base.density, *(d if n is None else n for n, d in zip(numbers, defaults, strict=True)))

    @model_validator(mode="after")
    def _is_a_liquid(self) -> Self:
        _ = self.liquid
        return self


class Model(Section):
    friction: Annotated[str, Choice] = "steady"
    valve: Annotated[str, Choice] = "linear"
    closure: Annotated[Literal["orifice", "flow"], Choice] = "orifice"
    upstream: Annotated[Literal["reservoir", "measured", "pump"], Choice] = "reservoir"
    reaches: int | None = Field(default=None, ge=2, le=MOST_REACHES, strict=True)
    # The rule that places the highest velocity over a sediment bed.
    bed_peak: Annotated[Literal["corrected", "printed"], Choice] = "corrected"


def _one_or_several(given: Any) -> Any:
    paths = given if isinstance(given, list | tuple) else [given]
    if not paths or not all(isinstance(path, str | Path) for path in paths):
        raise InputError('give a path in quotes, or a list of them, like ["p1.csv", "p2.csv"].')
    return paths[0] if len(paths) == 1 else paths


class Record(Section):
    file: Annotated[Path | tuple[Path, ...], BeforeValidator(_one_or_several)] | None = None
    # A DataFrame, a mapping of arrays or a 2-D array, in place of a file.
    data: Any = Field(default=None, exclude=True, repr=False)
    time: str | int | None = None
    time_unit: str | None = None
    rate: Hertz | None = None
    sheet: str | int | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    day_first: bool | None = None
    shift: tuple[Seconds, ...] | None = None
    window: tuple[Seconds, Seconds] | None = None
    resample: Hertz | None = None
    despike: bool = False
    notch: Hertz | None = None
    valve: str | int | None = None
    valve_closed: Annotated[float, quantity("")] = 0.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.file is not None and self.data is not None:
            raise InputError('give "file" or "data", not both.')
        if self.window and self.window[0] >= self.window[1]:
            raise InputError('"window" must end after it starts. Swap its two times.')
        return self

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.file,) if isinstance(self.file, Path) else self.file or ()

    @property
    def reading(self) -> dict[str, Any]:
        """The arguments of `read_record` that this table sets."""
        keys = (
            "time",
            "time_unit",
            "rate",
            "sheet",
            "separator",
            "decimal",
            "encoding",
            "day_first",
            "shift",
        )
        return {key: getattr(self, key) for key in keys}


class Sensor(Section):
    column: str | int
    position: Annotated[Setting, adjustable("position#"), Written]
    unit: str | None = None
    absolute: bool | None = None
    scale: str | None = None
    zero: str | float | None = None
    # Read by the case, since a pressure needs the liquid to become a head.
    offset: Any = None

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.position.nominal is None:
            raise InputError('"position" is measured. Give a value, with "sd" if it is unsure.')
        return self
