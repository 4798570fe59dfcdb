"""The short forms that a prompt and a notebook show."""

from dataclasses import replace

import pytest

import calib
from calib.campaigns.outcome import Campaign
from calib.campaigns.runs import Run
from calib.core import Diagnostic

MARKUP, ESCAPED = "<img src=x> & [b]", "&lt;img src=x&gt; &amp; [b]"


@pytest.fixture
def doubted(lab_fit):
    return replace(lab_fit, case=lab_fit.case.replace(title=MARKUP), warnings=(Diagnostic("grid", MARKUP),))


def test_a_result_is_short_and_print_shows_the_rest(lab_fit):
    short, full = repr(lab_fit), str(lab_fit)
    assert len(short.splitlines()) <= 20 and "total 95% interval" in short
    assert "τ2 = 0.25 s, α = 1.124 and steady friction" in short
    assert "Uncertainty budget" in full and "Uncertainty budget" not in short


def test_a_case_says_what_is_given_and_what_is_sought(lab_case):
    text = repr(lab_case.with_settings({"thickness": {"value": 0.003, "sd": 4e-5}, "offset1": "lead-in"}))
    words = " ".join(text.split())
    assert len(text.splitlines()) <= 12 and "thickness = 3.000 ± 0.040 mm" in words
    assert "to fit a," in words and "from the lead-in offset1" in words


def test_a_case_shows_itself_without_its_files(lab_case):
    text = repr(lab_case.replace(pipe={"material": "gone.json"}, record={"file": "gone.csv"}))
    assert "gone.json" in text and "gone.csv" in text and "synthetic" not in text
    assert "synthetic" in repr(calib.load_case(calib.datasets() / "examples/hdpe/case.toml"))


def test_each_form_keeps_text_as_text_and_owns_to_synthetic_data(doubted):
    campaign = Campaign((Run("sound", result=doubted), Run(MARKUP, reason="No file.")), {}, ())
    for thing in (doubted, doubted.case, campaign):
        page, text = thing._repr_html_(), repr(thing)
        assert ESCAPED in page and "<img" not in page and MARKUP in text
        assert "ynthetic" in page and "ynthetic" in text
        assert ("Warning (grid)" in page) == ("Warning (grid)" in text) == (thing is not doubted.case)


def test_a_campaign_does_not_grow_with_its_runs(doubted):
    text = repr(Campaign(tuple(Run(f"run{n}", result=doubted) for n in range(100)), {}, ()))
    assert len(text.splitlines()) <= 5 and "100 of 100 runs" in text and "93 more" in text


def test_a_campaign_gives_its_laws(tmp_path, monkeypatch, rig, recorded):
    monkeypatch.setattr("calib.output.campaign.save_campaign", lambda *_: None)
    cases = [
        recorded(rig(direct=True, a=a, model={"reaches": 16}), fit=["a"], duration=1).replace(
            title=f"at {celsius}", fluid={"temperature": f"{celsius} degC"}
        )
        for celsius, a in ((20, 420), (40, 380))
    ]
    found = calib.campaign(cases, tmp_path, jobs=1)
    (speeds,) = (line.split() for line in repr(found).splitlines() if line.startswith("a (m/s)"))
    assert [float(speeds[2]), float(speeds[6])] == pytest.approx([420, 380], abs=1)
    assert "at 20" in str(found) and "40 °C" in found._repr_html_()
