import json

import numpy as np
import pytest
from broad_walls import Truth
from synthetic import TRUTH, lab_rig, noisy

import calib

WALL = Truth("hump", friction="vardy-brown")


def test_the_modes_of_an_exact_record_are_its_roots():
    found = calib.modes(WALL.record()[["h1"]]).columns["h1"].modes[:2]
    for mode, root in zip(found, WALL.roots(2), strict=True):
        assert mode.root.imag == pytest.approx(root.imag, rel=2e-4)
        assert mode.root.real == pytest.approx(root.real, rel=3e-3)


def test_with_a_case_they_give_the_wall_with_no_valve_law_or_creep_model():
    case = WALL.case(noisy(WALL.record(), 2), ()).replace(parameters={"a": None, "TF": None})
    for row, root in zip(calib.modes(case).to_dict()["modes"]["h1"], WALL.roots(2), strict=False):
        compliance, speed = WALL.compliance(1j * root.imag), 1 / np.sqrt(WALL.slowness(1j * root.imag)).real
        true = {"frequency": root.imag / (2 * np.pi), "decay": -root.real, "wave_speed": speed}
        for key, value in (true | {"storage": compliance.real, "loss": -compliance.imag}).items():
            assert abs(row[key] - value) < 3 * row[f"{key}_stderr"] < 0.3 * value


def test_darcys_friction_is_taken_out(lab_clean):
    """Left in, it would add some 5% to the loss."""
    found = calib.modes(lab_rig().replace(record={"data": lab_clean})).to_dict()["modes"]["p3"][0]
    s = 2j * np.pi * found["frequency"]
    loss = -(TRUTH["J1"] / (1 + 0.05 * s) + TRUTH["J2"] / (1 + 0.25 * s)).imag
    assert found["loss"] / loss == pytest.approx(1, abs=0.025)


def test_an_unknown_inlet_gives_modes_but_no_wall(lab_case):
    found = calib.modes(lab_case.replace(model={"upstream": "pump"}, parameters={"reflection": "fit"}))
    assert found.columns["p3"].modes and not found.walls and "it needs reflection" in found.notes[0]


def test_noise_and_hum_are_no_modes():
    times, rng = np.arange(3000) / 1000, np.random.default_rng(0)
    ringing = np.exp(-times) * np.cos(30 * times) + 0.05 * np.sin(2 * np.pi * 50 * times)
    noise = 0.01 * rng.standard_normal(3000)
    found = calib.modes({"time": times, "p": ringing + noise, "idle": noise}).columns
    assert [mode.root for mode in found["p"].modes] == pytest.approx([-1 + 30j], abs=0.02)
    assert found["p"].hum == pytest.approx([50], abs=0.01) and not found["idle"].modes


def test_the_measured_ringdown(shared, run):
    outcome = run("modes", shared / "records/pvc-ringdown/record.csv", "--json")
    first = json.loads(outcome.stdout)["modes"]["H2"][0]
    assert first["frequency"] == pytest.approx(6.769, abs=0.005)
    assert first["decay"] == pytest.approx(0.535, abs=0.02)


def test_a_start_outside_the_record_is_refused(run):
    outcome = run("modes", calib.datasets() / "examples/hdpe/record.csv", "--start", "9 s")
    assert outcome.exit_code == 2 and "Give 0 to 3 s" in outcome.output
