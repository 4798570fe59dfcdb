"""The 12 synthetic plastic runs, through the command line."""

import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app

pytestmark = pytest.mark.slow
SERIES = calib.datasets() / "series"
OPTIONS = ["--materials", "HDPE,PPR", "--share", "TC,TF,C1", "--jobs", "1"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    ran = CliRunner().invoke(app, ["campaign", str(SERIES / "*.toml"), "--out", str(folder), *OPTIONS])
    assert ran.exit_code == 0, ran.output
    return folder


def test_every_run_is_recovered(out, truths):
    summary = pd.read_csv(out / "summary.csv", index_col="case").loc[truths.index]
    assert (summary.status == "ok").all()
    assert summary.synthetic.all()
    assert summary.warnings.isna().all()
    assert np.allclose(summary.temperature, truths.temperature)
    for name in ("a", "J1", "J2", "TC", "TF", "C1"):
        assert (abs(summary[name] - truths[name]) < 3.5 * summary[f"{name}_stderr"]).all(), name
    assert summary.groupby("series").TF.nunique().to_dict() == {"HDPE": 1, "PPR": 1}
    assert summary.E0.between(1.1e9, 1.8e9).all()
    assert "Synthetic records" in (out / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("material", ["HDPE", "PPR"])
@pytest.mark.parametrize(("name", "sign"), [("a", -1), ("J1", 1), ("J2", 1)])
def test_the_change_from_24_to_40_degrees_is_recovered(out, truths, material, name, sign):
    true = truths[truths.material == material].groupby("temperature")[name].mean()
    _, low, high = calib.load_material(out / f"{material}.material.json").laws[name].change()
    assert low < true.iloc[-1] - true.iloc[0] < high
    assert np.sign(low) == np.sign(high) == sign


def test_a_held_out_temperature_is_predicted(out, tmp_path, no_report):
    shutil.copytree(out, tmp_path, dirs_exist_ok=True)
    options = {"materials": "HDPE,PPR", "share": "TC,TF,C1", "hold_out": "30 degC", "jobs": 1}
    found = calib.campaign(SERIES / "*.toml", tmp_path, **options)
    assert len(found.predictions) == 4
    assert not any("30C" in run for material in found.materials.values() for run in material.runs)
    for prediction in found.predictions.values():
        assert prediction.names == ("t0",)
        assert min(score.NSE for score in prediction.scores.values()) > 0.98
    # The bar means something: the other plastic does not clear it.
    case = found.predictions["hdpe-30C-low"].case
    wrong = calib.fit(case.replace(parameters=found.materials["PPR"].values_for(case)))
    assert wrong.scores["p3"].NSE < 0.98
