"""A model that is used outside what it describes says so."""

import warnings

import pytest
from synthetic import clean_record, lab_rig, noisy, to_fit
from typer.testing import CliRunner

import calib
from calib.cli import app


def _cavitating(position):
    """The Joukowsky head is 76 m, on a steady 24 m."""
    sensors = [{"column": "p", "position": position, "unit": "m"}]
    return lab_rig(TC=0.01, TF=0.02, J1=0, J2=0).replace(sensors=sensors)


@pytest.mark.parametrize("position", [0.0, 35.1])
def test_a_simulation_below_the_vapour_pressure_warns_wherever_its_sensor_is(position):
    with pytest.warns(UserWarning, match=r"falls to -\d\d.* below the vapour pressure at -10.1 m"):
        calib.simulate(_cavitating(position), duration=1)


def test_one_that_ends_before_the_trough_does_not():
    with warnings.catch_warnings(action="error"):
        assert calib.simulate(_cavitating(35.1), duration=0.45).p.min() > 20


def test_a_sweep_warns_too():
    with pytest.warns(UserWarning, match="vapour pressure"):
        calib.sweep(_cavitating(35.1), "a")


def test_the_command_warns(shared, tmp_path):
    command = ["simulate", str(shared / "faults/vapour_simulate.toml"), "--out", str(tmp_path / "p.csv")]
    run = CliRunner().invoke(app, command)
    assert run.exit_code == 0 and "below the vapour pressure" in run.stderr


@pytest.mark.parametrize("friction", ["zielke", "quasi-2d"])
def test_a_smooth_pipe_s_friction_says_that_it_ignores_roughness(friction):
    smooth = lab_rig(f=None).replace(model={"friction": friction, "reaches": 16})
    rough = smooth.replace(pipe={"roughness": "0.2 mm"})
    with pytest.warns(UserWarning) as caught:
        record = noisy(clean_record(rough, 1.5, 200, 16), 0)
    assert any("no account of roughness" in str(warning.message) for warning in caught)
    codes = [{c.code for c in calib.fit(to_fit(case, record, ["a"])).warnings} for case in (smooth, rough)]
    assert codes[1] - codes[0] == {"unused"}
    assert ("extrapolated" in codes[0]) == (friction == "zielke")
