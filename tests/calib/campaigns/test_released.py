"""A campaign's folder as the first release wrote it, from synthetic records.

Its figures and report are left out, and its paths cut short, with the ledgers' digests to match.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.output import Picture

RELEASED = Path(__file__).parents[1] / "result" / "campaign-1"
MATERIAL = RELEASED / "out" / "pipe.material.json"


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than these small fits."""
    for step in ("laws_figure", "traces_figure", "save_picture"):
        monkeypatch.setattr(f"calib.output.campaign.{step}", lambda *_: Picture("<svg></svg>"))


def test_a_format_1_material_keeps_its_meaning():
    material = calib.load_material(MATERIAL)
    assert material.model_dump(mode="json", exclude_unset=True) == json.loads(MATERIAL.read_bytes())
    assert material.synthetic and material.friction is None
    assert material.laws["a"].at(308.15) == pytest.approx([392.690171, 368.212875, 417.167468])
    assert material.laws["a"].change() == pytest.approx([-27.514212, -79.37244, 24.344016])


def test_its_runs_open_whole():
    summary = pd.read_csv(RELEASED / "out" / "summary.csv", index_col="case")
    assert list(summary.index) == ["cool", "mild", "warm"]
    for name, speed in summary.a.items():
        result = calib.load_result(RELEASED / "out" / name)
        stored = json.loads((RELEASED / "out" / name / "result.json").read_bytes())
        for key in ("parameters", "scores", "warnings", "best", "run", "details", "curves"):
            assert result.to_dict()[key] == stored[key]
        assert result.best["a"] == pytest.approx(speed, rel=1e-14) and len(result.traces["p3"].measured) == 61


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_case_uses_its_material():
    case = calib.load_case(RELEASED / "cases" / "mild.toml").replace(fluid={"temperature": "35 degC"})
    found = calib.simulate(case.replace(pipe={"material": MATERIAL}, parameters={"a": None, "J1": None}))
    spelt_out = calib.simulate(case.replace(parameters={"a": 392.690171, "J1": 7.1254625e-10}))
    assert found.p3.to_numpy() == pytest.approx(spelt_out.p3.to_numpy())


def test_its_campaign_runs_again_in_place(tmp_path, no_figures):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    found = calib.campaign(tmp_path / "cases" / "*.toml", tmp_path / "out", jobs=1)
    assert list(found.results) == ["cool", "mild", "warm"] and not found.warnings
    again = calib.load_material(tmp_path / "out" / MATERIAL.name)
    assert again == found.materials["pipe"]
    assert again.laws["a"].values == pytest.approx(calib.load_material(MATERIAL).laws["a"].values, abs=0.1)


def test_another_campaign_in_its_folder_loses_nothing(tmp_path, copy_case, no_figures):
    """Though its runs and its series would have the same names."""
    out = shutil.copytree(RELEASED / "out", tmp_path / "out")
    names = {"cool": "ppr-24C-low", "warm": "ppr-40C-low"}
    cases = [copy_case(name, tmp_path / "day2" / f"{stem}.toml") for stem, name in names.items()]
    for order in (cases, cases[::-1]):
        found = calib.campaign(order, out, jobs=1)
        assert {name: m.runs for name, m in found.materials.items()} == {"pipe-2": ("cool-2", "warm-2")}
        assert [diagnostic.code for diagnostic in found.warnings] == ["earlier-campaign"]
    assert all(run.reused for run in found.runs)
    (earlier,) = out.glob("earlier-*")
    for path in (RELEASED / "out").rglob("[!.]*.*"):
        now = (earlier if path.name == "summary.csv" else out) / path.relative_to(RELEASED / "out")
        assert now.read_bytes() == path.read_bytes()

    # Other case files for the same records are other runs, but an edited case is the same run.
    copies = shutil.copytree(tmp_path / "day2", tmp_path / "day3")
    assert list(calib.campaign(copies / "*.toml", out, jobs=1).results) == ["cool-3", "warm-3"]
    copy_case("ppr-24C-high", cases[0])
    assert calib.campaign(cases, out, jobs=1).materials["pipe-2"].runs == ("cool-2", "warm-2")
