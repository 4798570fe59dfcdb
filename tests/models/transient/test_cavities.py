"""Gas cavities against the exact solution for one cavity, and against two measured records."""

from dataclasses import replace

import numpy as np
import pytest

from models.pipeline import AirPocket, Cavities, Leak, Loss, Manoeuvre
from models.transient import Scheme, envelope, heads
from tests.exact_line import exact_line, single_cavity
from tests.models.transient.lines import ADELAIDE, LAYOUTS, SIMPSON, error, with_pipe
from tests.models.transient.rigs import FAST_CREEP, linear, smooth

LEVEL = replace(with_pipe(SIMPSON, 0, f=0.0, rise=0.0), valve=linear(0.0))


@pytest.mark.parametrize("flow", [9.46e-5, 1.2e-4, 1.9e-4])
def test_one_cavity_at_the_valve_matches_the_exact_solution(flow):
    # Later on, more cavities open along the pipe.
    line, times = replace(LEVEL, Q0=flow, cavities=Cavities(1e-10)), np.linspace(0.001, 0.22, 2000)
    computed, expected = heads(line, Scheme(256, "none", "flow"), times)[0, 0], single_cavity(line, times)
    assert (
        expected.min() == pytest.approx(line.cavities.vapour_head) and expected[times > 0.12].max() > line.H0
    )
    assert np.abs(computed - expected).mean() < 5e-3 * np.ptp(expected)


def test_free_gas_slows_a_small_wave_as_its_compliance_says():
    line = replace(LEVEL, valve=smooth(0.1), Q0=1e-8, cavities=Cavities(1e-4))
    margin, times = line.H0 - line.cavities.vapour_head, np.linspace(0, 0.3, 500)
    slower = (1 / 1280**2 + 1e-4 * line.atmosphere / (9.80665 * margin**2)) ** -0.5
    expected = exact_line(with_pipe(line, 0, a=slower), times)
    assert slower < 1200 and error(heads(line, Scheme(256, "none", "flow"), times)[0], expected) < 3e-3


def test_cavities_change_nothing_far_above_the_vapour_pressure():
    line, times = LAYOUTS["crowd"], np.linspace(0, 1, 300)
    computed, expected = (
        heads(replace(line, cavities=c), Scheme(32), times)[0] for c in (Cavities(1e-12), None)
    )
    assert error(computed, expected) < 1e-6


@pytest.mark.parametrize("friction", ["steady", "zielke", "vardy-brown", "quasi-2d"])
@pytest.mark.parametrize("creep", [(), FAST_CREEP])
@pytest.mark.parametrize(
    "devices", [(), (AirPocket(36.9, 1e-6), Loss(36.5, 5.0), Leak(20.0, 1e-7))], ids=["bare", "devices"]
)
def test_collapses_die_away_and_stay_above_the_vapour_head(friction, creep, devices):
    line = replace(with_pipe(ADELAIDE, 0, creep=creep, thickness=0.0016), devices=devices)
    trace = heads(line, Scheme(32, friction), np.linspace(0, 8, 8000))[0, 0]
    assert trace.min() == pytest.approx(line.cavities.vapour_head, abs=0.1)
    assert trace[-1000:].max() < 0.5 * trace[:1000].max() < 150
    if not devices:  # the valve's cavity lags by a step in the Darcy loss of half a reach, here 0.06 m
        assert envelope(line, Scheme(32, friction), 1.0)[1].min() > line.cavities.vapour_head - 0.06


def test_the_first_collapse_of_the_adelaide_rig_comes_when_it_was_measured():
    times = np.linspace(0.1, 0.5, 2000)
    trace = heads(ADELAIDE, Scheme(32, "vardy-brown"), times)[0, 0]
    assert times[np.argmax(trace > ADELAIDE.H0)] == pytest.approx(0.385, rel=0.1)


def test_simpsons_record_is_matched_through_three_collapses(shared):
    times, measured = np.loadtxt(shared / "records/simpson-copper/record.csv", delimiter=",", skiprows=1).T
    a, t0, TF = np.reshape(
        np.meshgrid(np.arange(1150, 1400, 5), [0.006, 0.009, 0.012], [0.015, 0.02, 0.025]), (3, -1)
    )
    valve = Manoeuvre(t0, np.outer(TF, [0, 1]), np.array([1.0, 0.0]))
    traces = heads(replace(with_pipe(SIMPSON, 0, a=a), valve=valve), Scheme(32, "vardy-brown"), times)[:, 0]
    nse = 1 - np.mean((traces + 1 - measured) ** 2, axis=1) / measured.var()  # its heads count from the inlet
    assert nse.max() > 0.9 and a[nse.argmax()] == pytest.approx(1280, rel=0.03)
