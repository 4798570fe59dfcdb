from dataclasses import fields, replace

import numpy as np
import pytest
from fluids.friction import Colebrook
from scipy.optimize import minimize_scalar

from models.bed import Bed, gradient, reynolds, shears, u_max, u_max_offset, velocity
from models.common import G

D, R, RHO = 0.15, 0.075, 998.0
BED = Bed(D, roughness=5e-5, viscosity=1e-6, Q0=0.015, bed_depth=0.045, grain=0.002, permeability=0.01)
PRINTED = replace(BED, shear_power=1)


def boundary(bed, n=20_000):
    """Midpoints y, z and lengths of the sides of a fine polygon around the open section, and its bed."""
    angle = np.linspace(0, 2 * np.pi, n + 1)
    floor = bed.bed_depth - bed.grain - R
    y, z = R * np.sin(angle), R * np.cos(angle)
    corner = np.sqrt(R**2 - floor**2)
    y, z = np.where(z < floor, y.clip(-corner, corner), y), np.maximum(z, floor)
    middle = (z[1:] + z[:-1]) / 2
    return (y[1:] + y[:-1]) / 2, middle, np.hypot(np.diff(y), np.diff(z)), middle == floor, y


@pytest.mark.parametrize(("roughness", "Q0"), [(0, 0.003), (5e-5, 0.015), (3e-4, 0.1)])
def test_without_a_bed_it_is_darcy_weisbach_and_the_log_law(roughness, Q0):
    pipe = replace(BED, roughness=roughness, Q0=Q0, bed_depth=0.0)
    U = Q0 / (np.pi * R**2)
    f = Colebrook(U * D / 1e-6, roughness / D)
    assert gradient(pipe) == pytest.approx(f * U**2 / (2 * G * D), rel=1e-9)
    assert u_max(pipe) - U == pytest.approx(3.75 * U * np.sqrt(f / 8), rel=1e-3)
    assert u_max_offset(pipe) == pytest.approx(0, abs=1e-12)
    halfway = u_max(pipe) - 2.5 * U * np.sqrt(f / 8) * np.log(2)
    assert velocity(pipe, [R / 2, 0, 0], [0, R / 2, -R / 2]) == pytest.approx(halfway)


@pytest.mark.parametrize("power", [-1, 1], ids=["corrected", "printed"])
@pytest.mark.parametrize("depth", [0.2, 0.5, 0.8])
def test_shear_gradient_and_peak_against_a_polygon(depth, power):
    bed = replace(BED, bed_depth=depth * D, permeability=0.0, shear_power=power)
    y, z, length, on_bed, corners = boundary(bed)
    area = float(abs(np.diff(corners) @ z))
    U, hydraulic = bed.Q0 / area, 4 * area / float(length.sum())
    Re = U * hydraulic / bed.viscosity
    wall, floor = (Colebrook(Re, k / hydraulic) * RHO * U**2 / 8 for k in (bed.roughness, bed.grain))
    force = np.where(on_bed, floor, wall) * length
    pull = np.where(on_bed, floor, wall) ** power * length
    least = minimize_scalar(lambda a: pull @ np.hypot(y, z - a), bounds=(-R, R), options={"xatol": 1e-9})
    assert reynolds(bed) == pytest.approx(Re, rel=1e-4)
    assert shears(bed, RHO) == pytest.approx((wall, floor), rel=1e-4)
    assert gradient(bed) == pytest.approx(force.sum() / (RHO * G * area), rel=5e-4)
    assert u_max_offset(bed) == pytest.approx(least.x, abs=1e-4 * D)


@pytest.mark.parametrize("depth", [0, 0.1, 0.3, 0.5, 0.8])
@pytest.mark.parametrize(("grain", "permeability"), [(2e-4, 0.0), (0.01, 0.3)])
def test_the_field_carries_the_flow(depth, grain, permeability):
    bed = replace(BED, bed_depth=depth * D, grain=grain, permeability=permeability)
    cells = (np.arange(600) + 0.5) * D / 600 - R
    u = velocity(bed, cells, cells[:, None])
    assert np.nansum(u) * (D / 600) ** 2 == pytest.approx(bed.Q0, rel=0.005)


def test_the_field_at_its_peak_the_wall_the_bed_and_outside():
    u = velocity(BED, [0, 0, R, 0.01, R], [u_max_offset(BED), R, 0, -0.05, R])
    assert u == pytest.approx([u_max(BED), 0, 0, BED.permeability * gradient(BED), np.nan], nan_ok=True)


@pytest.mark.parametrize("name", [field.name for field in fields(Bed)])
def test_each_input_broadcasts(name):
    values = getattr(BED, name) * np.array([0.9, 1.0, 1.4])
    for function in (gradient, u_max, u_max_offset, lambda bed: velocity(bed, 0.02, [-0.06, -0.02, 0.03])):
        one_by_one = [function(replace(BED, **{name: value})) for value in values]
        np.testing.assert_allclose(function(replace(BED, **{name: values})), one_by_one, rtol=1e-12)


def test_results_are_smooth_in_the_depth():
    """The point lies on a wall's ray at first, and on the bed's later."""
    beds = replace(BED, bed_depth=np.linspace(0.01, 0.04, 2001))
    printed = velocity(replace(beds, shear_power=1), 0.03, -0.02)
    for values in (gradient(beds), u_max(beds), u_max_offset(beds), printed):
        assert np.abs(np.diff(values, 2)).max() < 0.05 * np.abs(np.diff(values)).max()
    # The velocity has a kink on the corner's ray, but no jump: half the step changes it half as much.
    u = velocity(beds, 0.03, -0.02)
    assert np.abs(np.diff(u)).max() == pytest.approx(np.abs(np.diff(u[::2])).max() / 2, rel=0.01)


def test_a_full_pipe_spoils_only_its_own_set():
    assert np.isnan(u_max(replace(BED, bed_depth=np.array([0.1, 0.2])))).tolist() == [False, True]


def test_the_peak_lies_where_the_ratio_of_the_shears_puts_it():
    """The paper's first statement: a like bed and wall give one point, whatever their roughness."""
    k = np.array([1e-4, 1e-3, 5e-3])
    alike = replace(BED, roughness=k, grain=k, bed_depth=0.043 + k)
    assert np.ptp(u_max_offset(alike)) < 1e-12
    assert np.ptp(u_max_offset(replace(alike, roughness=1e-4))) > 0.05 * D


def test_in_fully_rough_flow_the_peak_does_not_move_with_the_flow():
    """The paper's second statement. By a smoother wall the shears' ratio changes, and the peak moves."""
    beds = replace(BED, Q0=np.array([0.01, 0.02, 0.04]))
    assert np.ptp(u_max_offset(replace(beds, roughness=1e-3))) < 0.002 * D
    assert np.ptp(u_max_offset(beds)) > 0.01 * D


def test_the_peak_rises_with_the_grain_and_with_the_flow():
    """The paper's fifth statement, and the direction of its third."""
    grain, Q0 = np.meshgrid([5e-4, 2e-3, 8e-3], [0.01, 0.02, 0.04])
    offsets = u_max_offset(replace(BED, grain=grain, Q0=Q0))
    assert (offsets > 0).all() and (np.diff(offsets, axis=0) > 0).all() and (np.diff(offsets) > 0).all()


def test_the_peak_returns_to_the_centre_as_the_bed_vanishes():
    assert 0 < u_max_offset(replace(BED, bed_depth=BED.grain + 1e-8)) < 1e-4 * D


def test_as_printed_a_thicker_bed_brings_the_peak_nearer_the_centre():
    """The paper's fourth statement, over the depths at which it holds."""
    offsets = u_max_offset(replace(PRINTED, bed_depth=np.linspace(0.15, 0.4, 11) * D))
    assert (np.diff(np.abs(offsets)) < 0).all()
