import math

import numpy as np
import pytest

from models.liquid import WATER_RANGE, water


def sound_speed(liquid):
    return math.sqrt(liquid.bulk_modulus / liquid.density)


def test_water_at_room_temperature():
    """IAPWS values at 20 °C and one atmosphere."""
    liquid = water(293.15)
    assert liquid.density == pytest.approx(998.207, abs=1e-3)
    assert liquid.kinematic_viscosity == pytest.approx(1.0034e-6, rel=1e-4)
    assert sound_speed(liquid) == pytest.approx(1482.35, abs=0.01)
    assert liquid.vapour_pressure == pytest.approx(2339.3, abs=0.1)


def test_hot_water_is_the_saturated_liquid():
    """IAPWS-95, table 8, at 450 K."""
    liquid = water(450.0)
    assert liquid.density == pytest.approx(890.341250, rel=1e-6)
    assert liquid.vapour_pressure == pytest.approx(932203.564, rel=1e-6)


def test_water_is_never_steam():
    temperatures = np.r_[np.linspace(*WATER_RANGE, 141), np.linspace(373.12, 373.13, 21)]
    assert min(water(t).density for t in temperatures) > 570
    assert min(sound_speed(water(t)) for t in temperatures) > 550


@pytest.mark.parametrize("temperature", [24.0, 273.0, 640.0, math.nan])
def test_a_temperature_out_of_range_is_refused(temperature):
    with pytest.raises(ValueError, match="0 to 350 °C"):
        water(temperature)
