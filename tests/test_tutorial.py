"""Follows docs/tutorial.md, and holds what it finds to the truth and to what the page says."""

import re
from difflib import SequenceMatcher

import follow_tutorial
import make_tutorial
import numpy as np
import pandas as pd
import pytest

import calib

MOST_EDITS = 8
DATA = calib.datasets() / "tutorial"
PAGE = follow_tutorial.PAGE.read_text(encoding="utf-8")
TRUTHS = pd.read_csv(DATA / "truths.csv", comment="#", index_col="case")
# The size of the page's unit for each, and the share of it within which an answer must be sure to be of use.
WALL = {"a": (1, 0.02), "J1": (1e-9, 0.1), "J2": (1e-9, 0.1)}


@pytest.fixture(scope="module")
def reader(tmp_path_factory):
    return follow_tutorial.follow(tmp_path_factory.mktemp("tutorial"))


def assert_printed(name, table, numbers):
    """The numbers of that row, in the page's first or second table of answers, are these to the last digit."""
    row = re.findall(rf"^\| `{name}` .*?(\| -?\d.*)", PAGE, re.MULTILINE)[table]
    printed = re.findall(r"(?<= )-?\d+(?:\.\d+)?(?= )", row)
    for text, number in zip(printed, numbers, strict=True):
        assert float(text) == pytest.approx(number / WALL[name][0], abs=10.0 ** -len(text.partition(".")[2]))


def assert_few_edits(reader):
    edited = (reader.folder / follow_tutorial.CASE).read_text(encoding="utf-8")
    changes = SequenceMatcher(None, reader.unedited.splitlines(), edited.splitlines()).get_opcodes()
    edits = sum(max(end - start, to - at) for kind, start, end, at, to in changes if kind != "equal")
    assert 0 < edits == len(re.findall(r"^\+", PAGE, re.MULTILINE)) <= MOST_EDITS


def assert_the_fit(reader):
    result = calib.load_result(reader.folder / "results/run-20C")
    assert result.synthetic and not result.warnings
    assert 8 * result.run["grid"]["reaches"] <= make_tutorial.REACHES
    assert f"`{result.case.friction}` and α = {result.details['constraint']:.3f}" in PAGE
    for name, (_, share) in WALL.items():
        found, truth = result.parameters[name], TRUTHS.loc["run-20C", name]
        low, high = found.total_interval
        assert (1 - share) * truth < low < truth < high < (1 + share) * truth, name
        assert_printed(name, 0, (found.value, low, high, truth))
    peaks = [1.6 * volts.PT1.max() for volts in (calib.simulate(result.fitted_case), reader.names["volts"])]
    assert "from {:.1f} bar to {:.1f} bar".format(*peaks) in PAGE


def assert_the_series(reader):
    summary = pd.read_csv(reader.folder / "series/summary.csv", index_col="case")
    assert list(summary.index) == list(TRUTHS.index) and summary.warnings.isna().all()
    laws = calib.load_material(reader.folder / "series/pipe.material.json").laws
    for name in WALL:
        assert (abs(summary[name] - TRUTHS[name]) < 3 * summary[f"{name}_stderr"]).all(), name
        (change, low, high), truth = laws[name].change(), TRUTHS[name].iloc[-1] - TRUTHS[name].iloc[0]
        assert low < truth < high, name
        assert_printed(name, 1, (change, low, high, truth))


def assert_the_quotes(reader):
    record = (DATA / "run-20C.csv").read_text(encoding="utf-8")
    for quote, printed in reader.quotes:
        assert quote.strip() in (printed or record)
    for picture, made in follow_tutorial.PICTURES.items():
        assert f"(images/{picture})" in PAGE and (reader.folder / made).exists()


@pytest.mark.slow
def test_the_page_leads_to_the_right_answers(reader):
    """One test, since each worker of a parallel run would follow the page again."""
    assert_few_edits(reader)
    assert_the_quotes(reader)
    assert_the_fit(reader)
    assert_the_series(reader)


def test_the_script_makes_the_bundled_files(tmp_path):
    truth = make_tutorial.make(20, tmp_path)
    assert [truth[name] for name in TRUTHS] == pytest.approx(TRUTHS.loc["run-20C"].tolist(), rel=1e-6, abs=0)
    made, kept = (calib.read_record(folder / "run-20C.csv") for folder in (tmp_path, DATA))
    # Another processor may round the last of the three decimals the other way.
    np.testing.assert_allclose(made, kept, rtol=0, atol=1.1e-3)
    assert all(calib.read_record(DATA / f"{run}.csv").attrs["synthetic"] for run in TRUTHS.index)
