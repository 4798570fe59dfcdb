"""Broad walls and the complex compliance, against exact records of some fifty elements."""

import json

import numpy as np
import pytest
from broad_walls import Truth
from synthetic import TRUTH, noisy

import calib

WALL = Truth("power")


@pytest.fixture(scope="module")
def record():
    return noisy(WALL.record(), 1)


@pytest.fixture(scope="module")
def spectrum(record):
    return calib.fit(WALL.case(record, "spectrum"))


def test_a_spectrum_finds_the_compliance(spectrum):
    errors, widths, _ = WALL.judged(spectrum)
    assert (np.abs(errors) < [[0.01], [0.03]]).all() and (np.abs(errors) < 1.5 * widths).all()
    assert not spectrum.warnings


def test_held_times_change_a_but_not_the_compliance(record):
    results = [calib.fit(WALL.case(record, times)) for times in ((0.004, 0.04, 0.4), (0.01, 0.04, 0.2))]
    assert abs(results[0].best["a"] - results[1].best["a"]) > 3 * results[1].parameters["a"].stderr
    for result in results:
        assert (np.abs(WALL.judged(result)[0]) < [[0.015], [0.1]]).all()
    assert "a, J1, J2 and J3 go with the τ held" in " ".join(str(results[0]).split())


def test_the_curves_of_two_elements_are_their_formulas(lab_fit):
    """Water at 24 °C has K = 2.23 GPa."""
    x, alpha = lab_fit.curves["storage"].x, lab_fit.details["constraint"]
    creep = TRUTH["J1"] / (1 + 2j * np.pi * x * 0.05) + TRUTH["J2"] / (1 + 2j * np.pi * x * 0.25)
    slowness = 1 / 413**2 + 997.3 * alpha * 20 / 3 * creep
    storage = (slowness.real / 997.3 - 1 / 2.23e9) * 3 / (20 * alpha)
    for name, true, share in (
        ("storage", storage, 0.01),
        ("loss", -creep.imag, 0.06),
        ("loss_tangent", -creep.imag / storage, 0.06),
        ("phase_speed", 1 / np.sqrt(slowness).real, 0.005),
    ):
        assert lab_fit.curves[name].value / true == pytest.approx(1, abs=share)
    assert (np.diff(x) > 0).all() and x[0] < 2.7 and 8.7 < x[-1] < 40


def test_compare_prefers_a_power_law_for_one(record):
    ranking = calib.compare(
        WALL.case(record, "spectrum").replace(model={"reaches": 48}), elements=[1], creep="power-law"
    )
    assert ranking.creep[0] == "power-law" and ranking.delta_BIC[1] > 10


def test_converted_elements_give_the_exact_trace(spectrum):
    found = calib.convert(spectrum, ["5 ms", 0.03, 0.2])
    values = {name: estimate.value for name, estimate in found.parameters.items()}
    case = WALL.case(WALL.record(), ()).replace(parameters=values | {"t0": 0.12, "TF": 0.04})
    assert np.std(calib.simulate(case).h1.to_numpy() - WALL.record().h1.to_numpy()) < 0.1  # of a 22 m surge
    assert not found.warnings and json.dumps(found.to_dict())
    assert [warning.code for warning in calib.convert(spectrum, [2.0]).warnings] == ["poor-conversion"]
    with pytest.raises(calib.InputError, match=r"tau: .*wrong dimension"):
        calib.convert(spectrum, ["3 m"])


def test_pipes_that_are_alike_share_one_power_law(record):
    whole = WALL.case(record, "power-law").replace(model={"reaches": 16})
    wall = {"a": 470, "Jp": 4e-10, "n": 0.25}
    pipe = whole.to_dict()["pipe"] | {"length": 17.55, "name": "up"} | wall
    halves = whole.replace(
        pipe=None, pipes=[pipe, {"name": "down", "like": "up", "length": 17.55}], parameters={"a": None}
    )
    timing = {"t0": 0.12, "TF": 0.04}
    traces = [
        calib.simulate(halves.replace(parameters=timing)),
        calib.simulate(whole.replace(parameters=wall | timing)),
    ]
    assert traces[0].to_numpy() == pytest.approx(traces[1].to_numpy(), abs=0.05)


@pytest.mark.parametrize(
    ("creep", "parameters", "message"),
    [
        ("spectrum", {"J1": "fit", "tau1": 0.05}, "tau1: .*chooses its own times"),
        ("power-law", {"J1": "fit", "tau1": 0.05}, "J1: .*Remove every J and tau"),
        ("spectrum", {"n": 0.2}, 'n: it belongs to creep = "power-law"'),
        ("kelvin-voigt", {"Jp": "fit"}, "n: missing"),
    ],
)
def test_two_kinds_of_creep_at_once_are_refused(record, creep, parameters, message):
    with pytest.raises(calib.InputError, match=message):
        calib.check(WALL.case(record, creep).replace(parameters=parameters))


def test_times_that_the_record_contradicts_leave_the_compliance_to_a_spectrum(record, lab_fit):
    result = calib.fit(WALL.case(record, (0.05, 0.25)))
    assert (np.abs(WALL.judged(result)[0]) < [[0.01], [0.03]]).all()
    assert "J3" not in result.parameters and "from a smooth spectrum" in " ".join(str(result).split())
    assert "general_curves" not in lab_fit.details
