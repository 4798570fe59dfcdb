"""The valve and the inlet."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from models.transient import Manoeuvre, Scheme, heads, opening
from tests.exact import exact_heads, joukowsky, steady_heads
from tests.models.transient.rigs import COPPER, HDPE, TWO_STAGE, linear, misfit, period

ELASTIC = replace(HDPE, creep=(), positions=(HDPE.length,))
TIMES = np.linspace(0, 8, 1501)


def allievi(rig, samples=40, trips=8):
    """Times and exact heads at an orifice on a frictionless elastic pipe, by Allievi's chain equations."""
    times = np.arange(samples * trips) * period(rig) / 2 / samples
    steady, J = rig.H0 - rig.rise, joukowsky(rig)
    h, v = np.zeros((2, len(times)))
    for n, tau in enumerate(opening(rig.valve, times)[0]):
        wave = v[n - samples] - h[n - samples] if n >= samples else 0.0

        def imbalance(head, tau=tau, wave=wave):
            ratio = 1 + head / (steady - rig.Hd)
            return head + J * (tau * np.sign(ratio) * np.sqrt(abs(ratio)) - 1) - wave

        h[n] = brentq(imbalance, -10 * J, 10 * J)
        v[n] = wave - h[n]
    return times, steady + h


@pytest.mark.parametrize(
    "changes",
    [
        {"valve": linear(2.0, t0=0.3)},
        {"valve": linear(1.0, exponent=2.5), "rise": 12.0, "Hd": 5.0},
        {"valve": Manoeuvre(0.1, np.array([0, 0.5, 1.0, 3.0]), np.array([1, 0.2, 0.6, 0.1]))},
    ],
)
def test_the_orifice_matches_allievi(changes):
    rig = replace(ELASTIC, **changes)
    times, expected = allievi(rig)
    assert misfit(rig, heads(rig, Scheme(128), times), expected) < 5e-4


def test_flow_reverses_through_a_leaking_valve():
    rig = replace(ELASTIC, valve=linear(0.6, leak=0.03), Hd=43.0)
    times, expected = allievi(rig)
    assert expected.min() < rig.Hd - 5
    assert misfit(rig, heads(rig, Scheme(128), times), expected) < 5e-4


@pytest.mark.parametrize("closure", ["orifice", "flow"])
@pytest.mark.parametrize("duration", [0.0, 0.013, 0.1234])
def test_a_sudden_closure_gives_joukowsky_and_no_more(closure, duration):
    trace = heads(replace(ELASTIC, valve=linear(duration, t0=0.5)), Scheme(64, closure=closure), TIMES)[0, 0]
    assert (trace.max() - HDPE.H0, HDPE.H0 - trace.min()) == pytest.approx((joukowsky(HDPE),) * 2, rel=1e-10)
    assert trace[TIMES <= 0.5] == pytest.approx(HDPE.H0, abs=1e-12)


def test_a_jump_between_steps_keeps_its_timing():
    times = np.linspace(0, 1, 100_001)
    for when in (0.3, 0.302, 0.304):
        valve = Manoeuvre(0.0, np.array([0, when, when]), np.array([1.0, 1.0, 0.0]))
        rise = heads(replace(ELASTIC, valve=valve), Scheme(64, closure="flow"), times)[0, 0] - HDPE.H0
        assert np.trapezoid(rise, times) / joukowsky(HDPE) == pytest.approx(1 - when, abs=1e-6)


def test_a_law_of_many_knots_equals_the_same_law_of_two():
    dense = Manoeuvre(0.0, np.linspace(0, 0.13, 100_000), np.linspace(1, 0, 100_000))
    expected = heads(HDPE, Scheme(64), TIMES)
    assert heads(replace(HDPE, valve=dense), Scheme(64), TIMES) == pytest.approx(expected, abs=1e-8)


def test_opening_follows_its_definition():
    valve = Manoeuvre(np.array([1.0, 2.0]), np.array([0.0, 2.0]), np.array([0.8, 0.0]), exponent=2, leak=0.1)
    expected = [[1, 0.676, 0.244, 0.1, 0.1], [1, 1, 0.676, 0.244, 0.1]]
    assert opening(valve, np.arange(5.0)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("reflection", [0.6, 0.0, -0.5, -1.0])
@pytest.mark.parametrize(("rig", "friction"), [(HDPE, "none"), (COPPER, "vardy-brown")])
def test_a_partly_reflecting_inlet_matches_the_exact_solution(rig, friction, reflection):
    rig = replace(rig, reflection=reflection, positions=(0.0, 0.37 * rig.length, rig.length))
    times = np.linspace(0, 3 * period(rig), 1001)
    computed = heads(rig, Scheme(128, friction, "flow"), times)
    assert misfit(rig, computed, exact_heads(rig, times, friction, 2**15)) < 1e-3


@pytest.mark.parametrize("friction", ["steady", "vardy-brown"])
def test_a_measured_inlet_reproduces_the_rest_of_a_longer_pipe(friction):
    whole, times = replace(TWO_STAGE, positions=(10.0, 20.0, 35.1), reflection=0.5), np.linspace(0, 2, 4001)
    first, *others = heads(whole, Scheme(256, friction), times)[0]
    part = replace(whole, length=25.1, positions=(10.0, 25.1), H0=first[0])
    computed = heads(part, Scheme(64, friction, inlet=(times, first - first[0])), times)
    assert misfit(part, computed, np.array(others)) < 5e-4


def test_a_measured_inlet_acts_before_t0_and_holds_its_last_value():
    rig = replace(ELASTIC, valve=linear(0.1, t0=5.0), positions=(0.0, 100.0))
    inlet = np.array([-1.0, -0.8]), np.array([0.0, 3.0])
    times = np.array([-2.0, -0.9, -0.9 + 100 / 425, -0.3])
    rise = heads(rig, Scheme(64, inlet=inlet), times)[0] - rig.H0
    assert rise == pytest.approx(np.array([[0, 1.5, 3, 3], [0, 0, 1.5, 3]]), abs=1e-9)


def test_a_measured_inlet_that_starts_off_zero_is_continuous_in_t0():
    inlet = np.array([0.0, 1.0]), np.array([2.0, 2.0])
    rig = replace(ELASTIC, valve=linear(0.1, t0=np.linspace(3.0, 3.02, 201)))
    traces = heads(rig, Scheme(64, inlet=inlet), np.linspace(0, 2, 2001))
    assert np.abs(np.diff(traces, axis=0)).max() < 0.05


def test_a_slope_shifts_the_pressure_head_and_sensors_are_clamped():
    level = replace(TWO_STAGE, positions=(0.0, 11.0, 35.1))
    sloping = replace(level, rise=7.0, Hd=-7.0, positions=(-1e-9, 11.0, 35.1 + 1e-9))
    shift = steady_heads(sloping, level.positions) - steady_heads(level, level.positions)
    expected = heads(level, Scheme(32), TIMES) + shift[:, None]
    assert heads(sloping, Scheme(32), TIMES) == pytest.approx(expected, abs=1e-9)
