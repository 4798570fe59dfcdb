import json

import numpy as np
import pandas as pd
import pytest

import calib

CASE = """
title = "<b>$x$</b>"
pipe = { length = 100, diameter = 0.1 }
fluid = { temperature = "20 degC" }
model = { friction = "none", reaches = 16 }
parameters = { a = 1000, Q0 = "5 L/s", H0 = 200, TF = 0.05 }
"""
AREA, G = np.pi / 4 * 0.1**2, 9.80665


@pytest.fixture
def path(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


def test_a_sweep_gives_joukowsky_and_4l_over_a(path):
    a = np.array([800, 1000, 1200])
    runs = calib.sweep(path, {"a": [1200, "0.8 km/s", 1000]}).table.loc["a"]
    assert runs["peak"].to_numpy() == pytest.approx(200 + a * 0.005 / AREA / G)
    assert runs["trough"].to_numpy() == pytest.approx(200 - a * 0.005 / AREA / G)
    assert runs["period"].to_numpy() == pytest.approx(400 / a, rel=0.003)
    assert runs["decay"].to_numpy() == pytest.approx(0, abs=0.01)


def test_the_period_and_decay_are_those_of_the_fundamental(rig):
    give, s = 998.2 * 413**2 * (2 * 0.15 * 1.46 + (1 - 0.46**2) / 1.15) / 0.15, 1j
    for _ in range(50):
        s = (
            1j
            * np.pi
            * 413
            / 70.2
            / (1 + give * (0.15e-9 / (1 + 0.05 * s) + 0.55e-9 / (1 + 0.25 * s))) ** 0.5
        )
    runs = calib.sweep(rig(f=0), ["TF"]).table
    assert runs["period"].to_numpy() == pytest.approx(2 * np.pi / s.imag, rel=0.005)
    assert runs["decay"].to_numpy() == pytest.approx(-2 * np.pi * s.real / s.imag, rel=0.03)


def test_sobol_indices_of_a_product(path):
    found = calib.sobol(path, {"a": [500, 1500], "Q0": [0.001, 0.009], "TF": [0.03, 0.06]}).table
    # For independent factors with squared coefficients of variation u and v, the variance is u + v + uv.
    u, v = (1000 / 1000) ** 2 / 12, (8 / 5) ** 2 / 12
    total = u + v + u * v
    assert found.loc["peak", "S1"].tolist() == pytest.approx([u / total, v / total, 0], abs=0.02)
    assert found.loc["peak", "ST"].tolist() == pytest.approx([1 - v / total, 1 - u / total, 0], abs=0.02)
    assert found.loc["period", "ST"].tolist() == pytest.approx([1, 0, 0], abs=0.02)
    # Without friction or creep there is no decay to share out.
    assert found.loc["decay", "ST"].isna().all()


def test_the_seed_decides_the_indices(path):
    first, again, other = (calib.sobol(path, ["a", "Q0"], samples=16, seed=seed).table for seed in (0, 0, 1))
    assert first.equals(again) and not first.equals(other)


def test_around_a_fit(rig, recorded):
    case = recorded(rig(), fit=["a"])
    result = calib.fit(case)
    around = calib.sweep(result, ["a"]).table
    assert around.loc["a"].index[2] == pytest.approx(result.best["a"])
    assert around.equals(calib.sweep(case, ["a"]).table)


def test_the_command_writes_tables_figures_and_a_page(path, run, tmp_path):
    out = tmp_path / "out"
    done = run("sensitivity", path, "--out", out, "--vary", "Q0=4 L/s,6 L/s", "--samples", 16, "--json")
    assert [row["value"] for row in json.loads(done.stdout)["sweep"]] == pytest.approx([0.004, 0.006])
    assert len(pd.read_csv(out / "sweep.csv")) == 2 and len(pd.read_csv(out / "sobol.csv")) == 5
    assert (out / "sobol.png").exists() and (out / "sweep-Q0.png").exists()
    assert "&lt;b&gt;$x$" in (out / "sensitivity.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--vary", "J1"], "no such parameter"),
        (["--vary", "a=400"], "different values"),
        (["--vary", "a=1,2"], "plausible"),
        (["--vary", "a=3 bar,4 bar"], "dimension"),
        (["--samples", "100"], "power of 2"),
    ],
)
def test_bad_input_exits_with_2(path, run, tmp_path, words, named):
    done = run("sensitivity", path, "--out", tmp_path / "out", *words)
    assert done.exit_code == 2 and named in done.stderr
    assert not (tmp_path / "out").exists()
