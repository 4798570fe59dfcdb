"""A wall's complex compliance J* = J′ − iJ″, which unlike a and the Jk does not depend on the times chosen."""

import math
from typing import NamedTuple

import numpy as np

from calib.core import Unit
from models.common import Array
from models.creep import Complex
from models.frequency import hoop_factor, phase_speed
from models.liquid import Liquid
from models.pipeline import Pipe

# A liquid of this density, kg/m³, with no bulk modulus given is taken for water. Its share of J′ is small.
_WATER_DENSITIES, WATER_MODULUS = (980.0, 1005.0), 2.2e9


class Quantity(NamedTuple):
    meaning: str
    unit: Unit


QUANTITIES = {
    "storage": Quantity("storage compliance J′", Unit("1/GPa", 1e-9)),
    "loss": Quantity("loss compliance J″", Unit("1/GPa", 1e-9)),
    "loss_tangent": Quantity("loss tangent", Unit("")),
    "phase_speed": Quantity("phase speed", Unit("m/s")),
}


def bulk_modulus(liquid: Liquid) -> float:
    """NaN where it is neither given nor water's."""
    is_water = _WATER_DENSITIES[0] <= liquid.density <= _WATER_DENSITIES[1]
    return liquid.bulk_modulus or (WATER_MODULUS if is_water else math.nan)


def wall_quantities(slowness: Complex, pipe: Pipe, liquid: Liquid) -> dict[str, Array]:
    """`QUANTITIES` in SI, from the squared slowness w = ρ/K + ρα(D/e) J* at s = iω. NaN where one is unknown."""
    factor = hoop_factor(pipe, liquid.density)
    storage, loss = (slowness.real - liquid.density / bulk_modulus(liquid)) / factor, -slowness.imag / factor
    found = (storage, loss, loss / storage, phase_speed(slowness))
    return dict(zip(QUANTITIES, map(np.asarray, found), strict=True))
