import csv
import html
import re
import subprocess
import sys
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import calib
from calib.core.diagnostics import Diagnostic
from calib.output import trust
from calib.output.answer import answer
from calib.output.chart import chart
from calib.output.look import Look
from calib.output.numbers import estimate_cells
from calib.result.parts import Band, Estimate, Trace


def report(result, folder):
    """Without the scripts of the page, which are the same in any report."""
    page = (result.save(folder) / "report.html").read_text("utf-8")
    return page[: page.index('<script id="tables">')]


@pytest.mark.parametrize(
    ("name", "numbers", "cells"),
    [
        ("a", (413.237, 0.912, (411.44, 415.03)), ("413.24", "± 0.91", "411.44 to 415.03")),
        ("a", (1283.2, 123.0, (1042, 1524)), ("1280", "± 120", "1040 to 1520")),
        ("J1", (1.5123e-10, 9.96e-12, (1.3e-10, 1.7e-10)), ("0.151", "± 0.010", "0.130 to 0.170")),
        ("t0", (-1e-6, 0.002, (-0.004, 0.004)), ("0.0000", "± 0.0020", "-0.0040 to 0.0040")),
        ("J2", (1e-25, None, (0, 4.4e-12)), ("0.0000", "", "0.0000 to 0.0044")),
        ("thickness", (0.003, None, None), ("3", "", "")),
        ("TF", (None, None, None), ("unknown", "", "")),
    ],
)
def test_numbers_are_in_usual_units_and_rounded_to_their_error(name, numbers, cells):
    assert estimate_cells(name, Estimate(*numbers, "", True)) == cells


def test_report_and_terminal_give_what_a_reader_needs(bare, tmp_path):
    table = {"note": "a note", "columns": ["stage", "NSE"], "rows": [["creep first", 0.98765], ["b", None]]}
    result = replace(
        bare,
        warnings=(Diagnostic("grid", "Set reaches = 128."),),
        run=bare.run | {"notes": ["Removed 3 spikes."], "seed": 4711},
        details=bare.details
        | {"s": table | {"title": "Stages", "terminal": True}, "p": table | {"title": "Peak errors"}},
        posterior={"converged": False, "ess": 312.0, "rhat": 1.2},
    )
    page, terminal = report(result, tmp_path), str(result)
    both = ["synthetic", "Set reaches = 128.", "Removed 3 spikes.", "α = 1.124", "1/GPa", "Stages", "0.9877"]
    for text in [*both, "did not converge", f"{bare.scores['p_valve'].NSE:.4f}"]:
        assert text in page and text in terminal, text
    for text in ("Peak errors", "synthetic records only", bare.run["record"]["sha256"], "4711"):
        assert text in page and text not in terminal, text


def test_an_elastic_measured_pipe_gets_no_caveats(bare, tmp_path):
    result = replace(bare, parameters={"a": bare.parameters["a"]}, run={})
    page = report(result, tmp_path)
    assert "wave speed" in page
    assert "synthetic record" not in page and "data are synthetic" not in page and "α" not in page


def test_users_text_comes_out_as_text(tmp_path):
    title = "<script>alert(1)</script> [bold]聚乙烯管[/red] {{ 7*7 }} $5"
    names = {"p_valve": "=1+1 <img src=x> $\\frac$", "p_middle": "_压力 [/b] & co"}
    example = calib.datasets() / "examples" / "hdpe"
    case = calib.load_case(example / "case.toml")
    case = case.replace(
        title=title,
        record={"data": pd.read_csv(example / "record.csv", comment="#").rename(columns=names)},
        sensors=[sensor | {"column": names[sensor["column"]]} for sensor in case.to_dict()["sensors"]],
    )
    result = calib.fit(case)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        page = report(result, tmp_path)

    assert not re.search(r"<(script(?! type=\"application/json)|img|link)|(src|href)=\"(?!#|data:)", page)
    assert page.count("<svg xmlns") == 6
    for text in (title, *names.values()):
        assert text in html.unescape(page) and text in str(result)
    for figure in ("fit.svg", "residuals.svg"):
        shown = {text.strip("\u200b") for text in ElementTree.parse(tmp_path / figure).getroot().itertext()}
        assert set(names.values()) <= shown
    with (tmp_path / "fit.csv").open(encoding="utf-8-sig") as file:
        header = next(csv.reader(file))
    assert header[1].startswith("'" + names["p_valve"]) and header[6].startswith(names["p_middle"])
    assert list(calib.load_result(tmp_path).traces) == list(names.values())


def test_least_squares_clears_away_an_earlier_chain(bare, tmp_path):
    replace(bare, chain={"a": np.random.default_rng(0).normal(413, 1, (4, 50))}).save(tmp_path)
    sampled = {"chain.npz", "corner.png", "corner.svg", "corner.pdf"}
    assert sampled < {path.name for path in tmp_path.iterdir()}
    bare.save(tmp_path)
    assert not sampled & {path.name for path in tmp_path.iterdir()}


def test_the_report_opens_with_the_verdict_and_the_answer(fitted, tmp_path):
    top = report(replace(fitted, traces={}, curves={}), tmp_path).partition("<h2>")[0].partition("<body>")[2]
    low, high = fitted.parameters["J2"].total_interval
    wanted = ["No check raised a warning", f"{1e9 * low:.3f} to {1e9 * high:.3f}", "at τ = 0.25 s, held"]
    places = [top.index(text) for text in (*wanted, "α = 1.124 and steady friction")]
    assert places == sorted(places) and "closing time" not in top


def test_the_answer_holds_a_wall_with_a_prior_and_a_size_that_was_sought(bare):
    size = Estimate(0.02, None, (0.019, 0.02), "m", True)
    case = bare.case.with_settings({"a": {"value": 400, "sd": 10}, "diameter": {"start": 0.02}})
    (found,) = answer(replace(bare, case=case, parameters=bare.parameters | {"diameter": size}))
    assert [card.name for card in found.cards] == ["a", "J1", "J2", "diameter"]
    assert "on a bound" in found.cards[-1].note


def test_a_result_is_reported_without_its_material_file(fitted, tmp_path):
    parted = replace(fitted, case=fitted.case.replace(pipe={"material": tmp_path / "gone.json"}), curves={})
    assert "p_valve, 33.81 m" in report(parted, tmp_path)
    assert "came from a material file" in (tmp_path / "methods.md").read_text("utf-8")


def test_saving_a_refined_result_again_keeps_its_case_file(bare, tmp_path):
    replace(bare, details=bare.details | {"refinement": []}).save(tmp_path, report=False)
    first = (tmp_path / "refined.toml").read_text("utf-8")
    calib.load_result(tmp_path).save(tmp_path, report=False)
    assert '"35.1 m"' in first and (tmp_path / "refined.toml").read_text("utf-8") == first


def test_warnings_are_grouped_by_cause_and_the_grave_come_first():
    grid, bound = Diagnostic("grid", "Finer."), Diagnostic("at-bound", "Wider.")
    slip, misfit = (
        Diagnostic("slip", "Swap.", "sensor-order"),
        Diagnostic("poor-fit", "Mend.", "sensor-order"),
    )
    groups = trust.grouped({grid: ["r1", "r2"], slip: ["r2"], misfit: ["r3"]})
    assert [(group.title, group.grave) for group in groups] == [
        ("The order of the sensors", True),
        ("A coarse grid", False),
    ]
    assert groups[0].items == [(slip, ["r2"]), (misfit, ["r3"])]
    levels = [trust.verdict(warnings).level for warnings in ([], [grid, bound], [grid, misfit])]
    assert levels == ["sound", "doubt", "grave"]


def test_a_long_trace_is_thinned_and_keeps_its_peaks(fitted):
    time = 1.7e9 + np.arange(100_000) / 1e4
    measured = np.sin(time - time[0])
    measured[[12_345, 70_001]], measured[500:900] = (9, -7), np.nan
    trace = Trace(measured, Band(time, *[np.sin(time - time[0])] * 3), ("time", "s"), ("pressure head", "m"))
    (drawn,) = chart({"run": replace(fitted, traces={"p": trace})}, Look())
    (panel,) = drawn.views[0]["panels"]
    assert len(panel["time"]) <= 20_050 and (np.diff(panel["time"]) > 0).all() and "thinned" in drawn.caption
    assert {9, -7, None} <= set(panel["measured"])


@pytest.mark.skipif(sys.platform != "linux", reason="figures are drawn in forks on Linux alone")
@pytest.mark.parametrize("prepare", ["warm_up", "lambda: 1 / 0"])
def test_an_assistant_draws_the_same_report_and_is_not_missed(lab_fit, tmp_path, prepare):
    script = "import sys, calib; from calib.output.forking import assisted; from calib.output.warm_up import warm_up\n"
    script += f"with assisted({prepare}): calib.load_result(sys.argv[1]).save(sys.argv[2])"
    saved = replace(lab_fit, traces={}).save(tmp_path / "data", report=False)
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", script, saved, tmp_path / "forked"], check=True
    )
    plain = calib.load_result(saved).save(tmp_path / "plain")
    for name in ("report.html", "compliance.png", "compliance.svg", "creep.svg"):
        assert (tmp_path / "forked" / name).read_bytes() == (plain / name).read_bytes()
