import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app
from calib.forward.transient.simulation import prepare
from calib.result.stored import write
from models.transient import Manoeuvre, Scheme, envelope

pytestmark = pytest.mark.slow
# Run 7 of Wang (2023), with no valve, sensor or record.
THESIS = """
pipe = { length = 35.1, diameter = 0.02, thickness = 0.003, poisson = 0.46 }
fluid = { temperature = "24 degC" }
parameters = { Q0 = "2.1 m^3/h", H0 = 36, f = 0.04, a = 413, J1 = 1.5e-10, tau1 = 0.05, J2 = 5.5e-10, tau2 = 0.25 }
"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("closure") / "rig.toml"
    path.write_text(THESIS)
    return path


@pytest.fixture(scope="module")
def rig(file):
    return calib.load_case(file)


@pytest.fixture(scope="module")
def design(rig):
    return calib.optimise(rig, 0.35)


def simulated(case):
    sensors = [
        {"column": f"h{n}", "position": x, "unit": "m"} for n, x in enumerate(np.linspace(0, 35.1, 12))
    ]
    return calib.simulate(case.replace(sensors=sensors), duration=8, rate=4000).to_numpy()


def test_the_design_beats_a_fine_grid_and_a_linear_closure(rig, design):
    hydraulics, point = prepare(rig.replace(parameters={"TF": 0.35}))

    def peaks(laws, reaches):
        valve = Manoeuvre(0.0, laws[:, 0], laws[:, 1])
        return envelope(replace(hydraulics.rig(point), valve=valve), Scheme(reaches), 1.2)[0].max(axis=1)

    steps = np.linspace(0, 1, 51)
    laws = np.array(
        [[[0, x * TF, TF], [1, C1, 0]] for TF in (0.3, 0.33, 0.35) for x in steps for C1 in steps]
    )
    assert design.peak <= peaks(laws[np.argsort(peaks(laws, 16))[:50]], design.reaches).min()
    linear = simulated(rig.replace(parameters={"TF": 0.35})).max()
    assert design.linear.high.max() == pytest.approx(linear, rel=0.002)
    assert design.peak < linear - 10


def test_a_simulation_confirms_the_design(design):
    heads = simulated(design.case)
    assert (heads.max(), heads.min()) == pytest.approx((design.peak, design.envelope.low.min()), abs=0.1)
    assert design.parameters["TF"] <= 0.35 and not design.warnings


def test_the_command_gives_the_same_design_and_its_files(file, design, tmp_path):
    run = CliRunner().invoke(
        app, ["optimise", str(file), "--within", "350 ms", "--json", "--out", str(tmp_path)]
    )
    found = json.loads(run.stdout)
    assert list(found["parameters"]) == ["TC", "TF", "C1"]
    assert found["parameters"] == pytest.approx(design.parameters, rel=1e-12)
    assert np.loadtxt(tmp_path / "envelope.csv", delimiter=",", skiprows=1)[:, 1].max() == pytest.approx(
        found["peak"]
    )
    assert (tmp_path / "envelope.png").exists()


def test_a_least_pressure_is_kept_at_a_price(rig, design):
    assert design.envelope.low.min() < 23
    careful = calib.optimise(rig, 0.35, least=23)
    assert careful.envelope.low.min() >= 23 and careful.peak > design.peak


def test_the_shortest_closure_under_a_designs_peak_is_that_design(rig, design):
    shortest = calib.optimise(rig, limit=design.peak)
    assert shortest.peak <= design.peak
    assert shortest.parameters["TF"] == pytest.approx(0.35, rel=0.005)


def test_a_second_knee_lowers_the_peak(rig, design):
    finer = calib.optimise(rig, 0.35, points=2)
    assert list(finer.parameters) == ["T1", "T2", "TF", "C1", "C2"]
    assert simulated(finer.case).max() < design.peak - 0.1


def test_where_no_law_meets_the_limits_the_command_fails(file):
    run = CliRunner().invoke(app, ["optimise", str(file), "--within", "0.05", "--limit", "5 bar", "--json"])
    assert (run.exit_code, run.stdout) == (1, "") and "no law was found" in run.stderr


def test_the_least_pressure_is_the_vapour_pressure_by_default(rig):
    stiff = rig.replace(
        parameters={"a": 1300} | dict.fromkeys(("J1", "tau1", "J2", "tau2")), model={"reaches": 8}
    )
    with pytest.raises(calib.FitError, match=r"above -10\.05 m"):
        calib.optimise(stiff, 0.03)
    assert "cavitation" in [
        diagnostic.code for diagnostic in calib.optimise(stiff, 0.03, least=-500).warnings
    ]


def test_a_posterior_gives_an_interval_that_respects_the_limit(tmp_path):
    pipe = {"length": 100, "diameter": 0.1, "thickness": 0.008, "modulus": "fit", "poisson": 0.45}
    wall = calib.Case(pipe=pipe, fluid={"temperature": "20 degC"}, model={"friction": "none", "reaches": 8})
    result = calib.fit(wall.replace(measurements=[{"a": 300, "sd": 6, "synthetic": True}]))
    # Shut within 2L/a, the peak is Joukowsky's, and so has the error of the wave speed.
    case = wall.replace(parameters={"Q0": np.pi / 4 * 0.1**2 * 0.980665, "H0": 50})
    found = calib.optimise(case, 0.3, result=result).to_dict()
    assert found["peak"] == pytest.approx(80, abs=0.01) and found["synthetic"]
    assert found["peak_interval"] == pytest.approx([80 - 1.176, 80 + 1.176], abs=0.2)
    limited = calib.optimise(case, limit=70, result=result).to_dict()
    assert limited["peak"] < limited["peak_interval"][1] <= 70 < limited["peak_interval"][1] + 0.3


def test_a_saved_calibration_gives_the_wall_and_the_case_keeps_its_flow(rig, tmp_path):
    rig = rig.replace(model={"reaches": 8})
    test = rig.replace(
        parameters={"t0": 0.2, "TF": 0.2}, sensors=[{"column": "h", "position": 35.1, "unit": "m"}]
    )
    record = calib.simulate(test, duration=2, rate=150)
    record["h"] += np.random.default_rng(0).normal(0, 0.2, len(record))
    result = calib.fit(test.replace(record={"data": record}, parameters={"a": "fit", "Q0": "fit"}))
    write(result, tmp_path)
    duty = rig.replace(parameters={"Q0": 4e-4, "a": 900, "J2": None, "tau2": None}, pipe={"thickness": 0.004})
    design = calib.optimise(duty, 0.35, result=tmp_path)
    held = {name: design.case.parameters[name].value for name in ("a", "J2", "Q0")}
    assert held == {"a": result.best["a"], "J2": 5.5e-10, "Q0": 4e-4}
    assert any("another wall" in diagnostic.message for diagnostic in design.warnings)


@pytest.mark.parametrize(
    ("changes", "options", "error", "message"),
    [
        ({}, {}, calib.InputError, "--within"),
        ({}, {"within": 0}, calib.InputError, "out of range"),
        ({}, {"within": 1e6}, calib.InputError, "out of range"),
        ({}, {"within": "1 m"}, calib.InputError, "within: .* wrong dimension"),
        ({}, {"within": 1, "points": 0}, calib.InputError, "points"),
        ({}, {"within": 1, "result": "nowhere"}, calib.InputError, "cannot be read"),
        ({"parameters": {"a": "fit"}}, {"within": 1}, calib.InputError, "a: .* --result"),
        ({"model": {"upstream": "measured"}}, {"within": 1}, calib.InputError, "measured inlet"),
        ({}, {"limit": 30}, calib.FitError, "steady flow"),
        ({}, {"within": 1, "least": 30}, calib.FitError, "steady flow"),
    ],
)
def test_what_cannot_be_designed_is_refused(rig, changes, options, error, message):
    with pytest.raises(error, match=message):
        calib.optimise(rig.replace(**changes), **options)


def test_of_laws_with_the_same_peak_the_slowest_is_given():
    pipe, steady = {"length": 35.1, "diameter": 0.02}, {"Q0": np.pi * 1e-4, "H0": 60, "a": 413}
    model = {"friction": "none", "reaches": 16}
    design = calib.optimise(
        calib.Case(pipe=pipe, fluid={"density": 998}, model=model, parameters=steady), 0.1
    )
    assert design.peak == pytest.approx(60 + 413 / 9.80665)
    assert 0 < design.parameters["TC"] < design.parameters["TF"] == 0.1


@pytest.fixture(scope="module")
def calibration(rig):
    test = rig.replace(
        model={"reaches": 8},
        parameters={"t0": 0.2, "TF": 0.2},
        sensors=[{"column": "h", "position": 35.1, "unit": "m"}],
    )
    record = calib.simulate(test, duration=2, rate=150)
    record["h"] += np.random.default_rng(0).normal(0, 0.2, len(record))
    measured = {"Q0": {"value": "2.1 m3/h", "sd": "0.02 m3/h"}, "H0": {"value": 36, "sd": 0.5}}
    return calib.fit(test.replace(record={"data": record}, parameters=measured | {"a": "fit"}))


@pytest.mark.parametrize("flow", [{"value": "3.0 m3/h", "sd": "0.02 m3/h"}, {"start": "3.0 m3/h"}])
def test_the_case_s_duty_wins_over_the_calibration_s_and_is_shown(calibration, flow):
    design = calib.optimise(calibration.case.replace(parameters={"Q0": flow}), 0.35, result=calibration)
    duty = design.to_dict()["duty"]
    assert (duty["Q0"]["value"], duty["Q0"]["source"]) == (pytest.approx(3 / 3600), "case")
    assert duty["Q0"]["sd"] == (pytest.approx(0.02 / 3600, rel=0.1) if "sd" in flow else None)
    # The head is the measurement that the calibration had, and has improved on.
    assert (duty["H0"]["value"], duty["H0"]["source"]) == (calibration.best["H0"], "calibration")
    at_that_flow = design.case.replace(parameters={"Q0": "3.0 m3/h"}, model={"reaches": None})
    assert design.peak == pytest.approx(simulated(at_that_flow).max(), rel=0.02)
    assert "0.83333" in repr(design)
