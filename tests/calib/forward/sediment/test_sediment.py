import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from fluids import Colebrook
from typer.testing import CliRunner

import calib
from calib.cli import app
from models.common import G

EXAMPLES = calib.datasets() / "bed"
SAND = calib.load_case(EXAMPLES / "sand-bed.toml")


def gradients(truth):
    exact = {
        flow: calib.bed(truth.replace(parameters={"Q0": flow})).gradient for flow in (0.02, 0.006, 0.012)
    }
    return [{"Q0": flow, "gradient": value, "sd": value / 100} for flow, value in exact.items()]


def test_with_no_bed_it_is_darcy_weisbach():
    flow = calib.bed(SAND.replace(parameters=dict.fromkeys(("bed_depth", "grain", "permeability"))))
    U, liquid = 0.015 / (math.pi / 4 * 0.15**2), SAND.fluid.liquid
    f = Colebrook(U * 0.15 / liquid.kinematic_viscosity, 0.05 / 150)
    assert flow.gradient == pytest.approx(f / 0.15 * U**2 / (2 * G))
    assert flow.wall_shear == pytest.approx(f * liquid.density * U**2 / 8)
    assert flow.u_max - U == pytest.approx(3.75 * U * math.sqrt(f / 8), rel=1e-3)
    assert (flow.u_max_offset, flow.bed_shear, flow.warnings) == (0, None, ())


def test_the_command_prints_json_and_writes_a_field_that_carries_the_flow(tmp_path):
    run = CliRunner().invoke(app, ["bed", str(EXAMPLES / "sand-bed.toml"), "--json", "--out", str(tmp_path)])
    found = json.loads(run.stdout)
    assert found == json.loads((tmp_path / "bed.json").read_text())
    _, z, u = np.loadtxt(tmp_path / "velocity.csv", delimiter=",", skiprows=1).T
    assert u.sum() * 0.0015**2 == pytest.approx(0.015, rel=0.005)
    assert (u.max(), z[u.argmax()]) == pytest.approx((found["u_max"], found["u_max_offset"]), abs=0.002)
    assert "<svg" in (tmp_path / "bed.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "truth"), [("bed_depth", 0.008), ("bed_depth", 0.045), ("bed_depth", 0.12), ("grain", 0.002)]
)
def test_a_hidden_depth_or_grain_is_recovered_from_gradients(name, truth):
    measured = gradients(SAND.replace(parameters={name: truth}))
    result = calib.fit(SAND.replace(parameters={name: "fit", "Q0": None}, measurements=measured))
    assert result.parameters[name].value == pytest.approx(truth, rel=1e-3)
    # Only the deepest bed has a gradient too steep for Darcy's law.
    assert ["Darcy" in diagnostic.message for diagnostic in result.warnings] == [True] * (truth == 0.12)


def test_the_printed_rule_is_an_option():
    corrected, printed = calib.bed(SAND), calib.bed(SAND.replace(model={"bed_peak": "Printed"}))
    assert (corrected.u_max_offset, printed.u_max_offset) == pytest.approx((0.0317, -0.0149), abs=1e-4)
    assert corrected.gradient == printed.gradient


def test_seepage_too_fast_for_darcys_law_is_warned_of():
    gravel = calib.bed(SAND.replace(parameters={"grain": "8 mm", "permeability": "0.2 m/s"}))
    expected = 0.2 * gravel.gradient * 0.008 / SAND.fluid.liquid.kinematic_viscosity
    assert gravel.to_dict()["seepage_reynolds"] == pytest.approx(expected)
    assert ["Darcy" in diagnostic.message for diagnostic in gravel.warnings] == [True]
    assert not calib.bed(SAND).warnings


@pytest.mark.parametrize("example", ["gradients", "profile"])
def test_both_methods_find_the_depth_in_noisy_measurements(example):
    problem = calib.Problem(EXAMPLES / f"{example}.toml")
    fitted, sampled = (method(problem).parameters["bed_depth"] for method in (calib.fit, calib.sample))
    assert fitted.interval[0] < 0.045 < fitted.interval[1] and fitted.stderr < 0.001
    assert sampled.stderr == pytest.approx(fitted.stderr, rel=0.15)


def test_gradients_and_velocities_together_give_depth_and_grain():
    measured = gradients(SAND)
    for flow, y, z in [(0.01, 0, -0.028), (0.02, 0.03, 0.0), (0.01, 0, 0.05), (0.02, 0, -0.05)]:
        u = float(calib.bed(SAND.replace(parameters={"Q0": flow})).velocity(y, z))
        measured.insert(1, {"Q0": flow, "y": y, "z": z, "velocity": u, "sd": 0.002})
    result = calib.fit(SAND.replace(parameters={"bed_depth": "fit", "grain": "fit"}, measurements=measured))
    assert [result.best["bed_depth"], result.best["grain"]] == pytest.approx([0.045, 0.002], rel=1e-3)


def test_a_bed_thinner_than_its_grain_is_reported_as_unseen():
    thin = SAND.replace(parameters={"bed_depth": 0.001})
    assert "no effect" in calib.bed(thin).warnings[0].message
    result = calib.fit(SAND.replace(parameters={"bed_depth": "fit"}, measurements=gradients(thin)))
    assert any("show no bed" in diagnostic.message for diagnostic in result.warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters": {"bed_depth": 0.15}}, "fills the bore"),
        ({"parameters": {"Q0": "0.1 L/s"}}, "needs turbulent flow"),
        ({"parameters": {"Q0": None}}, "Q0: missing"),
        ({"parameters": {"grain": None}}, "grain: missing"),
        ({"parameters": {"grain": 0.5}}, "quarter of the bore"),
        ({"parameters": {"bed_depth": "fit"}}, "needs a value"),
        ({"fluid": {"density": 900}}, "kinematic_viscosity: missing"),
    ],
)
def test_a_bad_bed_is_refused(changes, message):
    with pytest.raises(calib.InputError, match=message):
        calib.bed(SAND.replace(**changes))


@pytest.mark.parametrize(
    ("parameters", "measured", "message"),
    [
        ({"grain": "fit"}, [{"gradient": 0.01}] * 2, "fixes one unknown"),
        ({"a": "fit"}, [{"gradient": 0.01}], "a: these measurements do not depend"),
        ({}, [{"gradient": 0.01}, {"gradient": 1e-6, "Q0": 1e-5}], "2: .* needs turbulent flow"),
        ({}, [{"velocity": 1, "z": 20}], "outside the pipe"),
        ({}, [{"velocity": 1}], 'needs "z"'),
        ({}, [{"gradient": 0.01}, {"a": 400}], "its own case"),
    ],
)
def test_a_bad_fit_is_refused(parameters, measured, message):
    measured = [measurement | {"sd": 0.001} for measurement in measured]
    with pytest.raises(calib.InputError, match=message):
        calib.fit(SAND.replace(parameters={"bed_depth": "fit"} | parameters, measurements=measured))


def test_a_flow_without_its_unit_is_refused():
    with pytest.raises(calib.InputError, match=r"Q0: it gives 849 m/s"):
        calib.bed(SAND.replace(parameters={"Q0": 15}))


def test_the_script_makes_the_bundled_measurements(tmp_path):
    runpy.run_path(str(Path(__file__).parents[4] / "scripts" / "make_bed.py"))["main"](tmp_path)
    for name in ("gradients.toml", "profile.toml"):
        assert (tmp_path / name).read_text("utf-8") == (EXAMPLES / name).read_text("utf-8")
