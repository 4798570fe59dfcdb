"""The findings of Wang (2023, §2.4) that are reproduced, on the rig of its table 2-1."""

import numpy as np
import pytest

import calib
from calib.signals.peaks import find_oscillation

COMPLIANCES = np.linspace(0.1e-9, 1.1e-9, 6)
CREEP = {"J1": 0.1e-9, "tau1": 0.01, "J2": 0.4e-9, "tau2": 0.15}


def sweep(ranges, model=None, **parameters):
    case = calib.Case(
        pipe={"length": 35, "diameter": 0.02, "thickness": 0.003, "poisson": 0.46},
        fluid={"temperature": "24 degC"},
        model=model or {},
        parameters={"Q0": "1 L/s", "Hv": 25, "f": 0.04, "a": 300, "TF": 0.05} | parameters,
    )
    return calib.sweep(case, ranges)


def two_stage(closure):
    ranges = {
        "C1": np.linspace(0.1, 0.3, 5),
        "TF": np.linspace(0.2, 0.4, 5),
        "TC": np.linspace(0.01, 0.25, 7),
    }
    return sweep(ranges, {"valve": "two-stage", "closure": closure}, TC=0.1, TF=0.3, C1=0.3, **CREEP).table


def rises(values):
    return (np.diff(values) > 0).all()


def spread(values):
    return np.ptp(values) / np.mean(values)


@pytest.fixture(scope="module")
def creep():
    return sweep({"J1": COMPLIANCES, "J2": COMPLIANCES}, J1=0.8e-9, tau1=0.01, J2=0.8e-9, tau2=0.25)


def test_a_faster_wave_has_a_higher_peak_and_a_shorter_period():
    runs = sweep({"a": np.linspace(300, 400, 5)}, J1=0.2e-9, tau1=0.05, J2=0.6e-9, tau2=0.25).table
    assert rises(runs.peak) and rises(-runs.period)


@pytest.mark.parametrize("name", ["J1", "J2"])
def test_creep_lowers_the_peak_and_lengthens_the_period(creep, name):
    runs = creep.table.loc[name]
    assert rises(-runs.peak) and rises(runs.period)


def test_j1_sets_the_period_and_j2_the_decay(creep):
    first, second = creep.table.loc["J1"], creep.table.loc["J2"]
    assert np.ptp(first.period) > 4 * np.ptp(second.period)
    assert rises(second.decay) and np.ptp(second.decay) > 4 * np.ptp(first.decay)


def test_the_delay_from_creep_grows_with_time(creep):
    times, traces = creep.traces.index.to_numpy(), creep.traces["J1"].to_numpy().T
    early, late = (find_oscillation(times, trace).crossings[1:8:2] for trace in traces[[0, -1]])
    assert rises(late - early) and (late - early)[3] > 5 * (late - early)[0]


def test_the_closing_time_matters_once_the_closure_is_indirect():
    direct, indirect = (
        sweep({"TF": TF}, **CREEP).table for TF in ([0.01, 0.03, 0.07], [0.25, 0.35, 0.5, 0.7])
    )
    assert spread(direct.peak) < 0.03 and spread(direct.period) < 0.005
    assert rises(-indirect.peak) and spread(indirect.peak) > 0.25 and spread(indirect.period) < 0.005


def test_the_two_stage_law_lowers_and_delays_the_peak_and_leaves_the_period():
    runs = two_stage("orifice")
    assert spread(runs.period) < 0.005
    assert rises(-runs.peak["C1"]) and rises(-runs.peak["TF"])
    steps = np.diff(runs.peak["TF"])
    assert steps.min() < 2 * steps.max()
    delays = np.diff(runs.peak_time["TC"])
    assert (delays >= 0).all() and delays.sum() > 0.05


def test_with_a_prescribed_flow_the_peak_is_linear_in_c1_and_falls_with_an_early_tc():
    peaks = two_stage("flow").peak
    assert spread(-np.diff(peaks["C1"])) < 0.1
    assert rises(-peaks["TC"].iloc[:6])
