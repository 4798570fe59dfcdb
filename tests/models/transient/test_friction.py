"""What must hold of every friction model, and the laws of the one-dimensional ones."""

from dataclasses import replace

import fluids
import numpy as np
import pytest

from models.transient import FRICTIONS, Manoeuvre, Scheme, brunone_coefficient, default_friction_factor, heads
from tests.exact import G, exact_heads, joukowsky, reynolds, steady_heads, steady_velocity
from tests.models.transient.rigs import (
    COPPER,
    CREEP,
    HDPE,
    OIL,
    TWO_STAGE,
    linear,
    misfit,
    period,
    smooth,
    with_friction,
)

every_model = pytest.mark.parametrize("friction", FRICTIONS)
either_wall = pytest.mark.parametrize("creep", [(), CREEP], ids=["elastic", "creep"])


@every_model
@either_wall
@pytest.mark.parametrize("closure", ["orifice", "flow"])
def test_stays_flat_with_no_manoeuvre(friction, creep, closure):
    still = Manoeuvre(0.0, np.array([0.0]), np.array([1.0]))
    rig = replace(
        TWO_STAGE, valve=still, creep=creep, k=0.03, rise=3.0, reflection=0.7, positions=(0, 9, 35.1)
    )
    computed = heads(rig, Scheme(37, friction, closure), np.linspace(-1, 10, 500))[0]
    assert np.abs(computed - steady_heads(rig, rig.positions)[:, None]).max() < 1e-11


@every_model
@either_wall
def test_converges_from_16_to_512_reaches(friction, creep):
    rig = with_friction(replace(HDPE, creep=creep, valve=linear(0.5)), friction)
    times = np.linspace(0, 3 * period(rig), 1001)
    *coarse, fine = (heads(rig, Scheme(n, friction), times) for n in (16, 32, 64, 128, 256, 512))
    errors = np.array([misfit(rig, trace, fine) for trace in coarse])
    assert (errors[1:] < 0.6 * errors[:-1]).all()
    assert errors[2] < 5e-3


@every_model
@either_wall
@pytest.mark.parametrize("reaches", [16, 65])
@pytest.mark.parametrize("rig", [HDPE, OIL], ids=["turbulent", "laminar"])
def test_stays_bounded_over_50_periods_after_an_instant_closure(friction, creep, reaches, rig):
    rig = with_friction(replace(rig, creep=creep, valve=linear(0.0)), friction)
    trace = heads(rig, Scheme(reaches, friction), np.linspace(0, 50 * period(rig), 20_000))[0, 0]
    swings = np.abs(trace - rig.H0).reshape(10, -1).max(axis=1) / joukowsky(rig)
    assert swings[0] < 1.15  # with Vardy-Brown friction the exact solution for the oil reaches 1.12
    assert (np.diff(swings) < 1e-9).all()


@every_model
def test_comes_to_rest_at_the_reservoirs_level_whatever_f(friction):
    rig = replace(TWO_STAGE, k=0.02, creep=CREEP, viscosity=4e-5)
    assert heads(rig, Scheme(16, friction), np.array([60.0])) == pytest.approx(rig.H0, abs=1e-3)


def textbook(rig, times, factor, reaches=500):
    """The head at the valve by the explicit, first-order method of the textbooks, with f = factor(|V|)."""
    dx, V0, B = rig.length / reaches, steady_velocity(rig), rig.a / G
    grid = np.arange(0, times[-1] + dx / rig.a, dx / rig.a)
    H, V = steady_heads(rig, np.arange(reaches + 1) * dx), np.full(reaches + 1, V0)
    earlier, trace = V, []
    for outflow in V0 * np.interp(grid, rig.valve.times, rig.valve.openings):
        unsteady = rig.k / 2 * B * (V - earlier + np.sign(V) * np.abs(np.gradient(V)))
        loss = factor(np.abs(V)) * V * np.abs(V) * dx / (2 * G * rig.diameter) + unsteady
        plus, minus, earlier = (H + B * V - loss)[:-1], (H - B * V + loss)[1:], V
        H = np.r_[rig.H0, (plus[:-1] + minus[1:]) / 2, plus[-1] - B * outflow]
        V = np.r_[(rig.H0 - minus[0]) / B, (plus[:-1] - minus[1:]) / (2 * B), outflow]
        trace.append(H[-1])
    return np.interp(times, grid, trace)


@pytest.mark.parametrize("friction", ["steady", "quasi-steady", "brunone"])
def test_matches_the_textbook_method_on_a_fine_grid(friction):
    rig = replace(HDPE, creep=(), f=0.03, roughness=1e-5, valve=linear(0.6), positions=(HDPE.length,))
    rig, times = replace(rig, k=0.03 * (friction == "brunone")), np.linspace(0, 3 * period(rig), 500)
    shares = np.geomspace(1e-4, 1, 400)
    factors = np.array(
        [fluids.Churchill_1977(x * reynolds(rig), rig.roughness / rig.diameter) for x in shares]
    )
    factors = rig.f * factors / (factors[-1] if friction == "quasi-steady" else factors)
    expected = textbook(rig, times, lambda speed: np.interp(speed / steady_velocity(rig), shares, factors))
    # What sets this model apart from the next simpler one must be right to 5%.
    simpler = heads(
        replace(rig, f=0.0) if friction == "steady" else rig, Scheme(256, "steady", "flow"), times
    )
    computed = heads(rig, Scheme(256, friction, "flow"), times)
    assert misfit(rig, computed, expected) < 0.05 * misfit(rig, simpler, expected)


def test_quasi_steady_friction_is_linear_in_laminar_flow():
    times = np.linspace(0, 0.6, 1001)
    expected = exact_heads(OIL, times, lambda rig, s: 1 + 32 * rig.viscosity / (rig.diameter**2 * s))
    assert misfit(OIL, heads(OIL, Scheme(256, "quasi-steady", "flow"), times), expected) < 5e-4


@pytest.mark.parametrize(("diameter", "speed"), [(0.01, 0.4), (0.1, 1.0), (1.0, 3.0)])
def test_the_vardy_brown_terms_serve_any_size_of_pipe(diameter, speed):
    rig = replace(COPPER, diameter=diameter, Q0=speed * np.pi / 4 * diameter**2, valve=linear(0.03))
    times = np.linspace(0, 1, 1001)
    expected, frictionless = (exact_heads(rig, times, name, 2**15) for name in ("vardy-brown", "none"))
    computed = heads(rig, Scheme(256, "vardy-brown", "flow"), times)
    assert misfit(rig, computed, expected) < 0.02 * misfit(rig, frictionless, expected)


@pytest.mark.parametrize("reaches", [64, 640, 641])
def test_the_vardy_brown_terms_serve_any_grid(reaches):
    rig, times = replace(HDPE, valve=smooth(2.0)), np.linspace(0, 12, 1001)
    expected, frictionless = (exact_heads(rig, times, name) for name in ("vardy-brown", "none"))
    computed = heads(rig, Scheme(reaches, "vardy-brown", "flow"), times)
    assert misfit(rig, computed, expected) < 0.005 * misfit(rig, frictionless, expected)


@pytest.mark.parametrize("roughness", [0.0, 1e-5, 1e-3, 0.05])
def test_the_default_factor_is_colebrooks(roughness):
    numbers = np.geomspace(2300, 1e8, 30)
    expected = [fluids.Clamond(number, roughness) for number in numbers]
    assert default_friction_factor("steady", numbers, roughness) == pytest.approx(expected, rel=1e-10)


def test_the_default_factors_of_laminar_flow_and_of_no_friction():
    for friction in FRICTIONS:
        expected = 0 if friction == "none" else 0.064
        assert default_friction_factor(friction, 1000.0, 1e-3) == pytest.approx(expected, rel=1e-4)
        assert default_friction_factor(friction, np.array([0.0, 1e3, 1e5]), 0.0).shape == (3,)
    assert default_friction_factor("zielke", 1e5, 0.0) == pytest.approx(64e-5)


def test_brunones_coefficient():
    # At Re = 10⁴ the power is 14.3⁴/10^0.8.
    expected = [0.034496, np.sqrt(7.41 * 10**0.8 / 14.3**4) / 2]
    assert brunone_coefficient(np.array([500.0, 1e4])) == pytest.approx(expected, rel=1e-4)
