import csv
from itertools import permutations

import pytest
from typer.testing import CliRunner

import calib
import models
from calib.campaigns import store, workers
from calib.campaigns.fits import fit_apart
from calib.campaigns.runs import gather
from calib.cli import app


def test_a_broken_run_is_recorded_and_the_others_go_on(tmp_path, copy_case):
    good = copy_case("hdpe-24C-low", tmp_path / "=1+1 $x$ 管" / "case.toml")
    lost = copy_case("hdpe-30C-low", tmp_path / "lost" / "case.toml")
    lost.with_name("hdpe-30C-low.csv").unlink()
    misread = copy_case("hdpe-40C-low", tmp_path / "misread" / "case.toml")
    misread.write_text(misread.read_text("utf-8").replace('"p3"', '"<script>"'), "utf-8")
    (tmp_path / "junk.toml").write_text("not a case")
    cases = [str(path) for path in (tmp_path / "junk.toml", lost, misread, good)]

    ran = CliRunner().invoke(app, ["campaign", *cases, "--out", str(tmp_path / "out"), "--jobs", "1"])

    assert ran.exit_code == 1
    with (tmp_path / "out" / "summary.csv").open(encoding="utf-8-sig") as file:
        rows = {row["case"]: row for row in csv.DictReader(file)}
    assert [row["status"] for row in rows.values()] == ["failed", "failed", "failed", "ok"]
    assert "not a valid case file" in rows["junk"]["reason"]
    assert "hdpe-30C-low.csv cannot be read" in rows["lost"]["reason"]
    assert "<script>" in rows["misread"]["reason"]
    assert float(rows["'=1+1 $x$ 管"]["a"]) == calib.load_result(tmp_path / "out" / "=1+1 $x$ 管").best["a"]
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in report and "<script>" not in report


def test_a_rerun_fits_only_what_changed(tmp_path, copy_case, no_report, monkeypatch):
    first, second = (copy_case(name, tmp_path / f"{name}.toml") for name in ("hdpe-24C-low", "hdpe-40C-low"))

    def fitted(**options):
        found = calib.campaign([first, second], tmp_path / "out", jobs=1, **options)
        assert not found.failures
        return [not run.reused for run in found.runs]

    assert fitted() == [True, True]
    assert fitted() == [False, False]
    first.write_text(first.read_text("utf-8").replace("f = 0.04", "f = 0.0401"), "utf-8")
    assert fitted() == [True, False]
    record = second.with_suffix(".csv")
    record.write_text("".join(record.read_text().splitlines(keepends=True)[:-1]))
    assert fitted() == [False, True]
    (tmp_path / "out" / first.stem / "result.json").write_text("{")
    assert fitted() == [True, False]
    assert fitted(share="J2") == [True, True]
    assert fitted(share="J2") == [False, False]
    assert fitted() == [False, False]
    monkeypatch.setattr("calib.campaigns.store.versions", lambda: {"hammer-calib": "99"})
    assert fitted() == [True, True]


def test_a_change_of_code_alone_changes_the_fingerprint_and_stops_a_worker(tmp_path, monkeypatch):
    monkeypatch.setattr(models, "__path__", [str(tmp_path)])
    monkeypatch.setattr(store, "code_digest", store.code_digest.__wrapped__)
    monkeypatch.setattr(workers, "code_digest", store.code_digest)
    marks, releases = [], []
    for source in (b"G = 9.81\n", b"G = 9.81\r\n", b"G = 9.80\n"):
        (tmp_path / "common.py").write_bytes(source)
        marks.append(store.fingerprint())
        releases.append(workers._release())
    assert marks[0] == marks[1] != marks[2]
    task = workers.Task(fit_apart, {}, {"seed": None})
    assert "Install the same release" in workers.attempt(task, release=releases[0])
    assert workers.attempt(task, release=releases[2]) == {}


def test_an_input_is_never_overwritten(tmp_path, copy_case):
    case = copy_case("hdpe-24C-low", tmp_path / "run.toml")
    case.write_text(case.read_text("utf-8").replace("hdpe-24C-low.csv", "summary.csv"), "utf-8")
    (tmp_path / "hdpe-24C-low.csv").rename(tmp_path / "summary.csv")
    with pytest.raises(calib.InputError, match="is an input"):
        calib.campaign(case, tmp_path)


def test_every_case_gets_a_folder_of_its_own(tmp_path, quick):
    files = [
        "a/case.toml",
        "b/case.toml",
        "a/x/run.toml",
        "b/x/run.toml",
        "c/RUN.toml",
        "a/case.toml",
        "nul.toml",
    ]
    twin = calib.Case(**quick("ppr-24C-low").to_dict() | {"title": "../up"})
    runs = gather([*(tmp_path / file for file in files), twin, twin], (), ())
    assert [run.name for run in runs] == ["a", "b", "a-x-run", "b-x-run", "c-RUN", "_nul", "_up", "_up-2"]


def test_names_do_not_depend_on_the_order_of_the_cases(quick):
    titles = {"hdpe-24C-low": "run", "hdpe-40C-low": "run", "ppr-24C-low": "run-2"}
    cases = [calib.Case(**quick(name).to_dict() | {"title": title}) for name, title in titles.items()]
    for order in permutations(cases):
        named = {run.case.record.file.stem: (run.name, run.series) for run in gather(order, (), ())}
        assert named == {
            "hdpe-24C-low": ("run", "pipe-1"),
            "hdpe-40C-low": ("run-3", "pipe-1"),
            "ppr-24C-low": ("run-2", "pipe-2"),
        }


def test_no_law_passes_through_two_pipes(tmp_path, quick, no_report):
    cases = [quick("hdpe-24C-low"), quick("hdpe-40C-low"), quick("ppr-24C-low")]
    found = calib.campaign(cases, tmp_path, jobs=1)
    assert {name: m.runs for name, m in found.materials.items()} == {
        "pipe-1": ("hdpe-24C-low", "hdpe-40C-low")
    }
    # Described alike, the two plastics still give themselves away.
    cases[2] = cases[2].replace(pipe={"poisson": 0.46})
    found = calib.campaign(cases, tmp_path, jobs=1)
    assert not found.materials
    assert [diagnostic.code for diagnostic in found.warnings] == ["mixed-materials"]
    assert list(calib.campaign(cases, tmp_path, jobs=1, materials="hdpe,ppr").materials) == ["hdpe"]


def test_no_law_passes_through_two_friction_models(tmp_path, quick, no_report):
    cases = [quick(f"hdpe-{celsius}C-low") for celsius in (24, 30, 40)]
    cases[1] = cases[1].replace(model={"friction": "quasi-steady", "reaches": 16})
    found = calib.campaign(cases, tmp_path, jobs=1)
    (material,) = found.materials.values()
    assert material.runs == ("hdpe-24C-low", "hdpe-40C-low") and material.friction == "steady"
    assert [diagnostic.code for diagnostic in found.warnings] == ["mixed-friction"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--share", "J3"], 'no case fits "J3"'),
        (["--share", "a:temprature"], 'Did you mean "temperature"'),
        (["--share", "TC:law"], "follow a law"),
        (["--law", "arhenius"], 'Did you mean "arrhenius"'),
        (["--hold-out", "31 degC"], "is no run"),
        (["--materials", "PE,PVC"], "not clearly one of"),
        (["--jobs", "0"], "1 or more"),
        (["nothing-*.toml"], "no file matches"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, options, message):
    case = calib.datasets() / "series" / "hdpe-24C-low.toml"
    ran = CliRunner().invoke(app, ["campaign", str(case), "--out", str(tmp_path / "out"), *options])
    assert ran.exit_code == 2
    assert message in ran.output
    assert not (tmp_path / "out").exists()


def test_the_record_of_a_faulty_case_is_not_overwritten(tmp_path):
    (tmp_path / "summary.csv").write_text("t,p\n0,1\n")
    (tmp_path / "run.toml").write_text('[pipe]\nlenght = 3\n[record]\nfile = "summary.csv"\n')
    with pytest.raises(calib.InputError, match=r"summary\.csv is an input"):
        calib.campaign(tmp_path / "run.toml", tmp_path)
