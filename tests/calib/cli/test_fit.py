import json
import os
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app


@pytest.fixture
def case(tmp_path, monkeypatch):
    """A case with one unknown, which is quick to fit and to draw."""
    monkeypatch.chdir(tmp_path)
    path = shutil.copytree(calib.datasets() / "examples" / "copper", tmp_path / "rig") / "case.toml"
    text = path.read_text("utf-8")
    for name, value in {"t0": 0.1, "TC": 0.15, "TF": 0.48, "C1": 0.37}.items():
        text = text.replace(f'{name} = "fit"', f"{name} = {value}")
    path.write_text(text, "utf-8")
    return path


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("calib.output.figures.available", lambda _: [])


def fit(*arguments):
    return CliRunner().invoke(app, ["fit", *map(str, arguments)])


def test_a_wrong_unit_is_refused_before_the_fit(case, tmp_path):
    run = fit(case, "--pressure-unit", "volts")
    assert run.exit_code == 2 and "no pressure or head" in run.output and not (tmp_path / "results").exists()


def test_a_fit_with_a_profile_fills_the_default_folder(case, tmp_path):
    run = fit(case, "--profile", "a")
    assert run.exit_code == 0, run.output
    assert "wave speed" in run.stdout and "profile likelihood" in run.stdout
    figures = {
        f"{name}.{kind}"
        for name in ("fit", "residuals", "valve", "profiles")
        for kind in ("png", "svg", "pdf")
    }
    folder = tmp_path / "results" / "rig"
    others = {"result.json", "fit.csv", "report.html", "parameters.tex", "methods.md"}
    assert {path.name for path in folder.glob("[!.]*")} == figures | others
    assert calib.load_result(folder).parameters["a"].value == pytest.approx(1321, rel=0.005)


@pytest.mark.parametrize("marked", [True, False], ids=["marked", "as-released"])
def test_cases_of_one_name_get_a_default_folder_each(case, tmp_path, no_figures, marked):
    first, second = (shutil.copytree(case.parent, tmp_path / day) / "run1.toml" for day in ("day1", "day2"))
    for file in (first, second):
        shutil.copy(case, file)
    fit(first)
    if not marked:
        (tmp_path / "results/run1/.calib-case").unlink(missing_ok=True)
    fit(second)
    first.write_text(first.read_text("utf-8").replace('title = "', 'title = "Edited '), "utf-8")
    fit(first.relative_to(tmp_path))
    fit(second)
    found = {folder.name: calib.load_result(folder).case for folder in (tmp_path / "results").iterdir()}
    days = {name: (case.record.file.parent.name, "Edited" in case.title) for name, case in found.items()}
    assert days == {"run1": ("day1", True), "day2-run1": ("day2", False)}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_names_need_not_be_utf_8(case, no_figures):
    name = os.fsdecode(b"pr\xfcf")
    folder = case.parent.rename(case.parent.with_name(name))
    file = folder / f"{name}.toml"
    file.write_text((folder / "case.toml").read_text("utf-8").replace("title =", "# title ="), "utf-8")
    assert fit(file).exit_code == 0
    stored = calib.load_result(Path("results", name)).case
    assert (stored.title, stored.record.file) == ("pr?f", folder / "record.csv")
    assert calib.campaign([file], name + "-all", jobs=1).to_frame()["status"].tolist() == ["ok"]


def test_a_file_that_ends_early_is_no_abort(case, monkeypatch):
    monkeypatch.setattr(calib, "load_case", lambda _: pickle.loads(b""))
    run = fit(case)
    assert run.exit_code == 2 and "cut short" in run.stderr


def test_sampling_takes_its_options_and_prints_json_alone(case, tmp_path):
    run = fit(case, "--out", "out", "--mcmc", "--seed", 5, "--max-steps", 60, "--json")
    assert run.exit_code == 0, run.output
    printed = json.loads(run.stdout)
    assert printed["run"]["seed"] == 5
    assert [warning["code"] for warning in printed["warnings"]] == ["not-converged"]
    assert printed["parameters"] == json.loads((tmp_path / "out" / "result.json").read_bytes())["parameters"]
    with np.load(tmp_path / "out" / "chain.npz") as chain:
        assert chain["a"].shape[1] + printed["posterior"]["discarded"] == 60
    assert len(list((tmp_path / "out").glob("checkpoint-*"))) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.toml"], "absent.toml"),
        (["rig/case.toml", "--out", "rig/record.csv"], "is a file"),
        (["rig/case.toml", "--method", "stagd"], "staged"),
        (["rig/case.toml", "--method", "staged", "--mcmc"], "--mcmc"),
        (["rig/case.toml", "--mcmc", "--seed", "-1"], "--seed"),
        (["rig/case.toml", "--mcmc", "--profile", "J9"], "J9"),
    ],
)
def test_bad_input_exits_with_2_before_any_sampling(case, tmp_path, monkeypatch, arguments, message):
    monkeypatch.setattr("calib.inference.sampling.sample", None)
    run = fit(*arguments)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr
    assert not (tmp_path / "results").exists()


def test_a_record_named_like_an_output_is_safe(case):
    record = case.with_name("record.csv").rename(case.with_name("fit.csv"))
    case.write_text(case.read_text("utf-8").replace("record.csv", "fit.csv"), "utf-8")
    before = record.read_bytes()
    run = fit(case, "--out", case.parent)
    assert run.exit_code == 2 and "is an input" in run.stderr
    assert record.read_bytes() == before


@pytest.mark.parametrize("options", [[], ["--mcmc"]], ids=["least-squares", "mcmc"])
def test_the_measured_nitrogen_record(shared, tmp_path, options):
    run = fit(shared / "records" / "dlr-ln2" / "case.toml", "--out", tmp_path, "--json", *options)
    scores = [score["NSE"] for score in json.loads(run.stdout)["scores"].values()]
    assert (np.array(scores) >= [0.78, 0.97, 0.97]).all()
    assert "data are synthetic" not in (tmp_path / "report.html").read_text("utf-8")
