"""The rings of the quasi-2D model."""

from dataclasses import replace

import fluids
import numpy as np
import pytest
from scipy.special import ive

from models.transient import Scheme, default_friction_factor, heads, velocity_profiles
from models.transient.friction.quasi_2d import eddy_viscosity
from tests.exact import exact_heads, invert, reynolds, steady_velocity, velocity_change
from tests.models.transient.rigs import (
    COPPER,
    HDPE,
    MEASURED_PEAKS,
    OIL,
    misfit,
    period,
    turbulent_peaks,
    with_friction,
)

SCHEME = Scheme(128, "quasi-2d", "flow")


def test_the_steady_state_gives_the_smooth_pipe_factor():
    numbers = np.geomspace(4e4, 1e6, 15)
    expected = [fluids.Clamond(number, 0.0) for number in numbers]
    assert default_friction_factor("quasi-2d", numbers, 0.0) == pytest.approx(expected, rel=0.03)


def test_the_five_regions_join():
    y = np.geomspace(0.1, 2000, 20_000)
    assert np.abs(np.diff(np.log(eddy_viscosity(y, 2000.0)))).max() < 2e-3


def turbulent(rig, s, cells=400):
    """F(s) of the radial diffusion equation, by elimination from the axis over many thin cells."""
    wall_units = reynolds(rig) / 2 * np.sqrt(rig.f / 8)
    edges = 1 - np.linspace(1, 0, cells + 1) ** 3
    centres, areas = (edges[1:] + edges[:-1]) / 2, np.diff(edges**2)
    viscosity = eddy_viscosity(wall_units * (1 - edges[1:]), wall_units)
    admittance = 0.0
    for area, conductance in zip(areas, 2 * edges[1:] * viscosity / np.diff(centres, append=1), strict=True):
        admittance = 1 / (
            1 / (admittance + area * s * rig.diameter**2 / (4 * rig.viscosity)) + 1 / conductance
        )
    return 1 / (1 - admittance / (s * rig.diameter**2 / (4 * rig.viscosity)))


@pytest.mark.parametrize("rig", [COPPER, HDPE, replace(HDPE, creep=(), Q0=4e-3)])
def test_turbulent_flow_matches_the_radial_equation(rig):
    rig = with_friction(rig, "quasi-2d")
    times = np.linspace(0, 5 * period(rig), 1001)
    assert misfit(rig, heads(rig, SCHEME, times), exact_heads(rig, times, turbulent, 2**14)) < 2e-3


def test_laminar_profiles_at_the_valve_match_the_exact_ones():
    times = np.array([-1.0, 0.006, 0.02, 0.1, 0.5])
    radii, u = velocity_profiles(OIL, SCHEME, OIL.length, times)
    r, V0 = radii[:, None] / (OIL.diameter / 2), steady_velocity(OIL)

    def transform(s):
        z = OIL.diameter / 2 * np.sqrt(s / OIL.viscosity)
        return velocity_change(OIL, s) * (ive(0, z) - ive(0, z * r) * np.exp(z.real * (r - 1))) / ive(2, z)

    expected = 2 * V0 * (1 - r**2) + invert(transform, times, 2**13)
    assert u == pytest.approx(expected.T, abs=0.04 * V0)
    assert (
        u[2, 0] > 0 > u[2].min()
    )  # after the closure, the core runs on while the flow by the wall turns back


def test_an_eddy_viscosity_that_follows_the_shear_gives_the_measured_peaks():
    assert turbulent_peaks(Scheme(128, "quasi-2d-shear")) == pytest.approx(MEASURED_PEAKS, rel=0.02)
    assert turbulent_peaks(Scheme(128, "quasi-2d"))[2] < 0.95 * MEASURED_PEAKS[2]


def test_the_rings_solved_at_every_step_give_exact_laminar_friction():
    times = np.linspace(0, 7 * period(OIL), 2001)
    computed = heads(OIL, Scheme(64, "quasi-2d-shear", "flow"), times)
    assert misfit(OIL, computed, exact_heads(OIL, times, "zielke", 2**15)) < 3e-3


def test_profiles_need_the_quasi_2d_model():
    with pytest.raises(ValueError, match="quasi-2d"):
        velocity_profiles(OIL, Scheme(16), 1.0, np.array([0.0]))
