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
from calib.output.numbers import estimate_cells
from calib.result.parts import Estimate


def report(result, folder):
    return (result.save(folder) / "report.html").read_text("utf-8")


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

    assert not re.search(r"<(script|img|link)|(src|href)=\"(?!#|data:)", page)
    assert page.count("<svg") == 6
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
    sampled = {"chain.npz", "corner.png", "corner.svg"}
    assert sampled < {path.name for path in tmp_path.iterdir()}
    bare.save(tmp_path)
    assert not sampled & {path.name for path in tmp_path.iterdir()}


@pytest.mark.skipif(sys.platform != "linux", reason="figures are drawn in a fork on Linux alone")
def test_the_command_draws_the_same_report_in_a_fork(lab_fit, tmp_path):
    script = "import sys, calib; from calib.output import forking; forking._allowed = True; "
    script += "calib.load_result(sys.argv[1]).save(sys.argv[2])"
    saved = lab_fit.save(tmp_path / "data", report=False)
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", script, saved, tmp_path / "forked"], check=True
    )
    plain = calib.load_result(saved).save(tmp_path / "plain")
    for name in ("report.html", "compliance.png", "compliance.svg"):
        assert (tmp_path / "forked" / name).read_bytes() == (plain / name).read_bytes()
