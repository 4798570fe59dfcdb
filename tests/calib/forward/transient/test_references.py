"""Case files against solutions and records that were made elsewhere."""

import numpy as np
import pytest

import calib


@pytest.mark.parametrize(
    ("name", "model", "limit"),
    [
        ("creep-exact", {"reaches": 64}, 0.0005),
        ("two-stage-fine-grid", {"reaches": 64}, 0.0005),
        ("laminar-exact", {}, 0.005),
        ("laminar-exact", {"friction": "quasi-2d"}, 0.005),
        ("vardy-brown-exact", {}, 0.005),
    ],
)
def test_reference_solutions(shared, name, model, limit):
    case = calib.load_case(shared / "reference" / name / "case.toml").replace(model=model)
    flow, a = case.parameters["Q0"].value, case.parameters["a"].value
    joukowsky = a * flow / (np.pi / 4 * case.pipe.diameter.value**2) / 9.80665
    errors = calib.simulate(case).to_numpy() - np.loadtxt(case.record.file, delimiter=",", skiprows=1)[:, 1:]
    assert np.sqrt(np.mean(errors**2, axis=0)).max() < limit * joukowsky


def test_the_exact_creep_solution_gives_its_parameters_back(shared):
    case = calib.load_case(shared / "reference/creep-exact/case.toml")
    names = ["a", "J1", "J2", "t0", "TF"]
    best = calib.fit(case.replace(parameters=dict.fromkeys(names, "fit"))).best
    assert best["a"] == pytest.approx(425, rel=5e-4)
    assert [best["J1"] * 1e10, best["J2"] * 1e10, best["TF"]] == pytest.approx([1.1, 2.8, 0.13], rel=4e-3)


@pytest.mark.parametrize("calibrate", [calib.fit, calib.sample])
def test_dlr_is_followed_but_its_wave_speed_is_doubted(shared, calibrate):
    result = calibrate(shared / "records/dlr-ln2/case.toml")
    assert np.all([score.NSE for score in result.scores.values()] >= np.array([0.78, 0.97, 0.97]))
    assert "wave-speed-mismatch" in [diagnostic.code for diagnostic in result.warnings]


def test_dlr_driven_by_its_first_sensor(shared):
    result = calib.fit(
        calib.load_case(shared / "records/dlr-ln2/case.toml").replace(model={"upstream": "measured"})
    )
    assert 765 < result.parameters["a"].value < 805
    assert list(result.scores) == ["p_s2_bar", "p_s3_bar"]
    assert min(score.NSE for score in result.scores.values()) > 0.98
    assert "wave-speed-mismatch" not in [diagnostic.code for diagnostic in result.warnings]


def test_dlr_with_its_measured_valve(shared):
    """The position signal stays near 0.035 while the pressure shows the valve to be shut."""
    case = calib.load_case(shared / "records/dlr-ln2/case.toml").replace(
        model={"upstream": "measured", "valve": "measured"},
        record={"valve": "valve_theta", "valve_closed": 0.035},
        parameters=dict.fromkeys(["t0", "TC", "TF", "C1"]) | {"m": "fit", "lag": "fit"},
    )
    result = calib.fit(case)
    assert min(score.NSE for score in result.scores.values()) > 0.95
    assert "poor-fit" in [diagnostic.code for diagnostic in result.warnings]
    assert 765 < result.parameters["a"].value < 805


def test_adelaide_gives_the_published_wave_speed(shared):
    result = calib.fit(shared / "records/adelaide-copper/case.toml")
    assert result.parameters["a"].value == pytest.approx(1319, rel=0.08)
