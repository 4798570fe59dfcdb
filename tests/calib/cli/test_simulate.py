import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app


@pytest.fixture
def case(tmp_path, monkeypatch):
    """The HDPE example, with its truths held."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(calib.datasets() / "examples" / "hdpe", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "case.toml"
    text = path.read_text("utf-8")
    for name, value in tomllib.loads((tmp_path / "truth.toml").read_text())["parameters"].items():
        text = text.replace(f'{name} = "fit"', f"{name} = {value}")
    path.write_text(text, "utf-8")
    return path


def simulate(*arguments):
    return CliRunner().invoke(app, ["simulate", *map(str, arguments)])


def test_the_truth_gives_the_record_at_its_times_and_in_its_unit(case):
    assert simulate(case, "--out", "new/sim.csv").exit_code == 0
    made, record = pd.read_csv("new/sim.csv"), calib.read_record("record.csv").reset_index()
    assert list(made) == ["time", "p_valve", "p_middle"]
    np.testing.assert_array_equal(made["time"], record["time"])
    # The record's noise is 0.019 bar.
    assert np.sqrt(((made - record) ** 2).mean()).max() < 0.021


@pytest.mark.parametrize(("duration", "rate"), [("0.5", "2000"), ("500 ms", "2 kHz")])
def test_duration_and_rate_take_numbers_or_units(case, duration, rate):
    assert simulate(case, "--out", "sim.csv", "--duration", duration, "--rate", rate).exit_code == 0
    np.testing.assert_allclose(pd.read_csv("sim.csv")["time"], np.arange(1001) / 2000)


@pytest.mark.parametrize("unit", ["(bara)", "[bar(a)]", "(bar abs)", "bar(a)"])
def test_a_header_that_says_absolute_is_believed(case, unit):
    gauge = calib.simulate(case)
    record = case.with_name("record.csv")
    (gauge + 1.01325).add_suffix(f" {unit}").to_csv(record)
    np.testing.assert_allclose(calib.simulate(case), gauge + 1.01325)
    heads = [column.swing.peaks[0] for column in calib.inspect(case).columns]
    assert heads == pytest.approx(gauge.max().to_numpy() * 1e5 / (997.3 * 9.80665), abs=0.1)


def test_a_sensor_cannot_take_the_name_of_the_times(case):
    case.write_text(case.read_text("utf-8").replace("p_valve", "time"), "utf-8")
    run = simulate(case, "--out", "sim.csv", "--duration", "0.1")
    assert run.exit_code == 2 and '"time" is the name' in run.stderr


def test_a_header_is_never_a_formula(case):
    case.write_text(case.read_text("utf-8").replace("p_valve", "=1+1").replace("p_middle", "压力"), "utf-8")
    assert simulate(case, "--out", "sim.csv", "--duration", "0.1").exit_code == 0
    assert list(pd.read_csv("sim.csv")) == ["time", "'=1+1", "压力"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "record.csv"], "is an input"),
        (["--out", "case.toml"], "is an input"),
        (["--out", "."], "is a folder"),
        (["--out", "sim.csv", "--rate", "3 m"], "--rate"),
        (["--out", "sim.csv", "--duration", "-1"], "positive"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(case, tmp_path, options, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    run = simulate(case, *options)
    assert run.exit_code == 2 and message in run.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
