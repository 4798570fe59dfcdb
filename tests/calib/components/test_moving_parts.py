"""Valves that open or bounce, flow meters, and cavities."""

import numpy as np
import pytest
from cavity_coverage import cavitating

import calib

G = 9.80665
AREA = np.pi * 1e-4
ELASTIC = dict.fromkeys(("J1", "tau1", "J2", "tau2")) | {"f": 0}
AT_VALVE = [{"column": "p", "position": 35.1, "unit": "m"}, {"column": "q", "position": 35.1, "unit": "L/s"}]


def test_a_sudden_opening_follows_joukowsky_and_the_orifice(quick):
    rig = quick.replace(model={"valve": "opening"}, parameters=ELASTIC | {"TF": 0.01}, sensors=AT_VALVE)
    record = calib.simulate(rig, duration=0.45, rate=100)
    head, flow = record.p[0.4], record.q[0.4] / 1e3
    assert (record.p[0.2], record.q[0.2]) == pytest.approx((60, 0))
    assert 60 - head == pytest.approx(413 * flow / (G * AREA))
    assert flow == pytest.approx(0.8 / 3600 * np.sqrt(head / 60))


def test_an_opening_is_fitted(quick, recovers):
    recovers(quick.replace(model={"valve": "opening"}), ["a", "J2", "t0", "TF"])


def test_a_recorded_valve_may_open(quick, recorded):
    case = recorded(quick.replace(model={"valve": "opening"}), ["a"])
    record = case.record.data.assign(stem=np.interp(case.record.data.index, [0.3, 0.35], [0, 7]))
    changes = {"record": {"data": record, "valve": "stem"}, "parameters": {"t0": None, "TF": None}}
    assert calib.fit(case.replace(model={"valve": "measured"}, **changes)).best["a"] == pytest.approx(
        413, rel=0.003
    )


def test_a_bounce_lets_the_flow_through_again_and_is_fitted(quick, recovers):
    rig = quick.replace(model={"valve": "bounce"}, parameters={"rebound": 0.2, "TB": 0.1})
    flows = calib.simulate(rig.replace(model={"closure": "flow"}, sensors=AT_VALVE), duration=0.5, rate=200).q
    assert flows[[0.375, 0.425, 0.48]].tolist() == pytest.approx([0.08 / 3.6, 0.08 / 3.6, 0], abs=1e-6)
    recovers(rig, ["a", "t0", "TF", "rebound", "TB"])


@pytest.mark.parametrize(
    "meter", [{"unit": "m3/h"}, {"unit": "mA", "scale": "2 L/s / 16 mA", "zero": "12 mA"}]
)
def test_a_flow_meter_is_fitted_and_scored_in_its_own_unit(quick, recovers, meter):
    rig = quick.replace(sensors=[{"column": "q", "position": 3} | meter, AT_VALVE[0]])
    result = recovers(rig, ["a", "J2", "Q0"])
    trace = result.traces["q"]
    assert trace.quantity == ("flow", "m^3/s") and trace.fitted.value[0] == pytest.approx(
        0.8 / 3600, rel=0.01
    )
    assert pytest.approx(0.01 * np.ptp(trace.fitted.value), rel=0.1) == result.scores["q"].RMSE
    assert not {warning.code for warning in result.warnings} - {"grid"}


def test_a_fit_needs_a_pressure(quick, recorded):
    with pytest.raises(calib.InputError, match="one of pressure"):
        calib.fit(recorded(quick.replace(sensors=AT_VALVE[1:]), ["a"]))


def test_free_gas_is_fitted(quick, recovers):
    recovers(
        quick.replace(model={"cavities": "gas"}, parameters={"void_fraction": 2e-3, "Hv": 30}),
        ["void_fraction"],
    )


@pytest.mark.parametrize("seed", [0, 3])
def test_intervals_allow_for_the_roughness_after_a_collapse(seed):
    case, truths = cavitating(seed)
    problem = calib.Problem(case)
    result = calib.fit(problem)
    assert problem.solution.rough and not result.warnings
    assert result.parameters["a"].stderr < 0.005 * truths["a"]
    for name, truth in truths.items():
        assert abs(result.best[name] - truth) < 3 * result.parameters[name].stderr, name
    assert result.traces["p"].fitted.low.min() > -10.2


def test_simpson_s_measured_record_is_fitted_whole(shared):
    result = calib.fit(shared / "records/simpson-copper/case.toml")
    assert result.scores["head"].NSE >= 0.9 and result.best["a"] == pytest.approx(1280, rel=0.03)


def test_adelaide_s_first_cavity_collapses_in_time(shared):
    case = calib.load_case(shared / "records/adelaide-copper/case.toml")
    result = calib.fit(
        case.replace(record={"window": None}, model={"cavities": "gas", "friction": "vardy-brown"})
    )
    fitted = result.traces["p_gauge_kPa"].fitted
    assert fitted.x[(fitted.x > 0.2) & (fitted.value > 30)][0] == pytest.approx(0.385, rel=0.1)
    # Its later pulses come early, and the fit must not give up the first for them.
    assert result.best["a"] == pytest.approx(1319, rel=0.1)
    assert "poor-fit" in [warning.code for warning in result.warnings]


def test_a_design_keeps_clear_of_cavities_unless_allowed(quick):
    rig = quick.replace(model={"cavities": "gas", "reaches": 8}, parameters=ELASTIC | {"Hv": 8})
    with pytest.raises(calib.FitError, match=r"above -9\.5"):
        calib.optimise(rig, 0.1)
    allowed = calib.optimise(rig, 0.1, least=-11)
    assert any("cavities form" in warning.message for warning in allowed.warnings)
