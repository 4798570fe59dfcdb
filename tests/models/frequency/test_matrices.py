"""The transfer matrices against closed forms and the independent exact solution of a line."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import gamma

from models.creep import POWER_LAW_START, power_law_elements, retarded_compliance
from models.frequency import LinearLine, resonances, squared_slowness, walls_that_ring_at
from models.frequency.junctions import inlet_mismatch
from models.pipeline import AirPocket, Branch, Leak, Loss, Manoeuvre, Pipe, Pipeline, Reservoir, Vessel
from tests.exact import invert, velocity_change
from tests.exact_line import exact_line

VALVE = Manoeuvre(0.0, np.array([0, 0.1]), np.array([1.0, 0.0]))
STEEL = Pipe(20.0, 0.05, 1200.0, 0.02)
PLASTIC = Pipe(40.0, 0.04, 400.0, 0.02, thickness=0.004, creep=[(2e-10, 0.02), (4e-10, 0.3)])


def line_of(*pipes, **more):
    return Pipeline(pipes, VALVE, 5e-4, 998.0, 1e-6, H0=40.0, **more)


def test_two_elastic_pipes_ring_where_their_impedances_balance():
    soft = replace(PLASTIC, creep=(), f=0.0)
    ratio = (STEEL.a / STEEL.diameter**2) / (soft.a / soft.diameter**2)
    first = brentq(lambda w: ratio * np.tan(w * 20 / 1200) * np.tan(w * 40 / 400) - 1, 1, 15.7)
    assert resonances(LinearLine(line_of(STEEL, soft)), 1) == pytest.approx([1j * first], rel=1e-9)


def test_a_pump_damps_each_mode_by_its_reflection():
    roots = resonances(LinearLine(line_of(STEEL, inlet=Reservoir(0.7))), 3)
    assert roots == pytest.approx((np.log(0.7) + 1j * np.pi * np.array([1, 3, 5])) * 1200 / 40, rel=1e-9)


@pytest.mark.parametrize("inlet", [Reservoir(0.8), Vessel(0.02, 30.0)])
def test_a_whole_line_answers_as_the_exact_solution_does(inlet):
    devices = [Leak(10.0, 2e-6), Loss(25.0, 20.0), AirPocket(35.0, 2e-5), Branch(50.0, 3.0, 0.02, 1000.0)]
    line, times = (
        line_of(STEEL, PLASTIC, devices=devices, inlet=inlet, positions=[60.0]),
        np.linspace(0, 2, 200),
    )
    linear = LinearLine(line, "none", shut=False)

    def at_valve(s):
        surge = STEEL.a / (9.80665 * np.pi / 4 * STEEL.diameter**2)
        of_head, of_flow = inlet_mismatch(inlet, linear._inlet, surge, s, *linear.matrix(s))
        flow = velocity_change(SimpleNamespace(valve=VALVE, Q0=line.Q0, diameter=np.sqrt(4 / np.pi)), s)
        return [-of_flow / of_head * flow]

    exact = exact_line(line, times)[0]
    assert invert(at_valve, times, 2**14)[0] == pytest.approx(exact - line.steady_head(60.0), abs=1e-3)


def test_a_resonance_gives_the_wall_back():
    line = LinearLine(line_of(STEEL, PLASTIC), "vardy-brown")
    for root in resonances(line, 3):
        found = walls_that_ring_at(line, [1], root)
        assert np.abs(found / squared_slowness(PLASTIC, 998.0, root) - 1).min() < 1e-8


@pytest.mark.parametrize("n", [0.02, 0.2, 0.6])
def test_the_elements_of_a_power_law_have_its_compliance(n):
    s, start = 1j * np.geomspace(3, 60, 9), POWER_LAW_START**n
    elements, elastic = power_law_elements(1.0, n, 10 ** np.arange(-3.5, 2.1, 0.5))
    exact = (gamma(1 + n) * s**-n - start) / (1 - start)
    assert retarded_compliance(elements, s) + elastic == pytest.approx(exact, rel=3e-3)
