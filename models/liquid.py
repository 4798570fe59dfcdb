"""The liquid in the pipe: any one by its numbers, or water by its temperature."""

from dataclasses import dataclass
from functools import lru_cache

from models.common import ATMOSPHERE

WATER_RANGE = (273.15, 623.15)  # K; nearer the critical point the properties depend strongly on pressure


@dataclass(frozen=True)
class Liquid:
    """Properties in SI. One that a job does not need may be None."""

    density: float  # kg/m³
    kinematic_viscosity: float | None = None  # m²/s
    bulk_modulus: float | None = None  # Pa, isentropic
    vapour_pressure: float | None = None  # Pa, absolute


@lru_cache(maxsize=256)
def water(temperature_kelvin: float) -> Liquid:
    """Liquid water from 0 to 350 °C: at one atmosphere, or saturated where that would boil it.

    IAPWS-95 gives the density, speed of sound and vapour pressure, and IAPWS 2008 the viscosity.
    """
    coldest, hottest = WATER_RANGE
    if not coldest <= temperature_kelvin <= hottest:
        raise ValueError(
            f"Water's properties are known from {coldest - 273.15:g} to {hottest - 273.15:g} °C, but the "
            f"temperature is {temperature_kelvin:g} K ({temperature_kelvin - 273.15:g} °C)."
        )
    from chemicals.iapws import iapws95_properties, iapws95_Psat
    from chemicals.viscosity import mu_IAPWS

    vapour_pressure = iapws95_Psat(temperature_kelvin)
    # At or below the vapour pressure `chemicals` returns steam, so stay just above it.
    pressure = max(ATMOSPHERE, vapour_pressure * (1 + 1e-6))
    density, _, _, _, _, _, sound_speed, *_ = iapws95_properties(temperature_kelvin, pressure)
    viscosity = mu_IAPWS(temperature_kelvin, density)
    return Liquid(density, viscosity / density, density * sound_speed**2, vapour_pressure)
