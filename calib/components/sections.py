"""The tables of a case file that describe the rig and its model."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from calib.core import InputError, Setting, define
from calib.core.tables import (
    Choice,
    Kelvin,
    Part,
    Poisson,
    Section,
    Support,
    Written,
    adjustable,
    composed,
    quantity,
)
from calib.core.units import is_a
from models.common import ATMOSPHERE
from models.liquid import Liquid, water

MOST_REACHES, MOST_LAYERS = 8192, 50


class Layer(Section):
    thickness: Annotated[Setting, adjustable("thickness1"), Written]
    modulus: Annotated[Setting, adjustable("modulus1"), Written]
    poisson: Poisson


class PipeSection(Section):
    length: Annotated[Setting, adjustable("length"), Written] | None = None
    diameter: Annotated[Setting, adjustable("diameter"), Written]
    # The bore at the downstream end, which makes it a taper.
    diameter_end: Annotated[Setting, adjustable("diameter_end"), Written] | None = None
    thickness: Annotated[Setting, adjustable("thickness"), Written] | None = None
    poisson: Poisson | None = None
    support: Support = "anchored"
    constraint: Annotated[float, quantity("", 0.1, 20)] | None = None
    roughness: Annotated[float, quantity("m", 0, 1)] = 0.0
    rise: Annotated[float, quantity("m")] = 0.0
    modulus: Annotated[Setting, adjustable("modulus"), Written] | None = None
    backfill_modulus: Annotated[Setting, adjustable("backfill_modulus"), Written] | None = None
    layers: tuple[Layer, ...] = Field((), max_length=MOST_LAYERS)
    # A material file, which gives a and the creep at the fluid's temperature.
    material: Path | None = None
    creep: Annotated[Literal["kelvin-voigt", "power-law", "spectrum"], Choice] = "kelvin-voigt"

    @property
    def has_wall(self) -> bool:
        """Whether it describes a wall from which the wave speed follows."""
        return bool(self.layers or self.modulus)

    def settings(self) -> dict[str, Setting]:
        """Its sizes and moduli, by their keys in a result."""
        keys = ("length", "diameter", "diameter_end", "thickness", "modulus", "backfill_modulus")
        found = {key: setting for key in keys if (setting := getattr(self, key))}
        for number, layer in enumerate(self.layers, 1):
            found |= {f"thickness{number}": layer.thickness, f"modulus{number}": layer.modulus}
        return found

    @model_validator(mode="after")
    def _one_wall(self) -> Self:
        if self.layers and (self.thickness or self.modulus):
            raise InputError('give either "layers", or "thickness" and "modulus", not both.')
        rock = [layer.thickness.value == math.inf for layer in self.layers]
        if any(rock[:-1]) or (any(rock) and self.backfill_modulus):
            raise InputError(
                "rock (thickness = inf) must be the last of the layers, with no backfill_modulus."
            )
        length, bore = ((size and size.nominal) or math.inf for size in (self.length, self.diameter))
        if abs(self.rise) > length:
            raise InputError('"rise" is more than the pipe\'s length. Check its unit.')
        if self.thickness and (self.thickness.nominal or 0) > 5 * bore:
            raise InputError('"thickness" is over five times the bore. Give its unit, like "3 mm".')
        if self.roughness > 0.25 * bore:
            raise InputError('"roughness" is over a quarter of the bore. Give its unit, like "0.05 mm".')
        return self

    @model_validator(mode="after")
    def _is_measured(self) -> Self:
        if self.diameter.nominal is None or (self.length and self.length.nominal is None):
            raise InputError('"length" and "diameter" are measured. Give a value, with "sd" if it is unsure.')
        if self.length and self.diameter.nominal > (self.length.nominal or 0) / 3:
            raise InputError('"diameter" is over a third of the length. Give its unit, like "20 mm".')
        return self


class LinePipe(Part, PipeSection):
    """One of [[pipes]]. It holds its own wave speed, creep and friction, and may be `like` another."""

    model_config = Part.model_config

    diameter: Annotated[Setting, adjustable("diameter"), Written] | None = None  # type: ignore[assignment]
    like: Annotated[str, AfterValidator(composed)] | None = None

    @classmethod
    def parameter_keys(cls, given: dict[str, Any]) -> list[str]:
        return [name for key in ("a", "f", "k", "J1", "tau1", "Jp", "n") for name in define(key).names]

    def settings(self) -> dict[str, Setting]:
        return self.parameters | super().settings()

    @model_validator(mode="after")
    def _is_measured(self) -> Self:
        """A stretch of a line may be short, and its size may be what is sought."""
        if self.diameter is None and self.like is None:
            raise InputError('"diameter" is missing. Add it, like diameter = "20 mm".')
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
    upstream: Annotated[Literal["reservoir", "measured", "pump", "vessel"], Choice] = "reservoir"
    reaches: int | None = Field(default=None, ge=2, le=MOST_REACHES, strict=True)
    cavities: Annotated[Literal["none", "gas"], Choice] = "none"
    # The rule that places the highest velocity over a sediment bed.
    bed_peak: Annotated[Literal["corrected", "printed"], Choice] = "corrected"


class SensorSection(Section):
    column: str | int
    position: Annotated[Setting, adjustable("position1"), Written]
    unit: str | None = None
    absolute: bool | None = None
    scale: str | None = None
    zero: str | float | None = None
    # Read by the case, since a pressure needs the liquid to become a head.
    offset: Any = None
    gain: Annotated[Setting, adjustable("gain1"), Written] | None = None
    lag: Annotated[Setting, adjustable("lag1"), Written] | None = None
    response: Annotated[Setting, adjustable("response1"), Written] | None = None

    @property
    def reads_flow(self) -> bool:
        """Whether its unit, or the top of its scale, is one of flow."""
        top = re.sub(r"^[\d\s.eE+-]+", "", (self.scale or "").rpartition("/")[0])
        return is_a(top if self.scale else self.unit or "", "m^3/s")

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.offset is not None and self.reads_flow:
            raise InputError('"offset" is for pressures. Give a flow meter\'s reading at no flow as "zero".')
        if self.position.nominal is None:
            raise InputError('"position" is measured. Give a value, with "sd" if it is unsure.')
        return self
