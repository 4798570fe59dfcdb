import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import calib
from calib.result.stored import write

RELEASED = Path(__file__).parent / "format-1"


def test_a_result_comes_back_whole(lab_posterior, tmp_path):
    write(lab_posterior, tmp_path)
    loaded = calib.load_result(tmp_path)
    assert loaded.to_dict() == lab_posterior.to_dict() == json.loads((tmp_path / "result.json").read_bytes())
    assert np.array_equal(loaded.chain["J2"], lab_posterior.chain["J2"])
    assert np.array_equal(loaded.traces["p3"].fitted.high, lab_posterior.traces["p3"].fitted.high)


def test_the_stored_case_repeats_the_run(tmp_path):
    result = calib.fit(calib.datasets() / "examples/copper/case.toml")
    write(result, tmp_path)
    assert calib.fit(calib.load_result(tmp_path).case).best == result.best


def test_format_1_still_opens():
    result = calib.load_result(RELEASED)
    stored = json.loads((RELEASED / "result.json").read_text(encoding="utf-8"))
    for key in ("parameters", "scores", "warnings", "posterior", "best", "run", "details", "curves", "case"):
        assert result.to_dict()[key] == stored[key]
    assert result.chain["a"].shape[0] == 32
    assert len(result.traces["p3"].measured) == 61
    assert calib.load_case(RELEASED / "case.toml").parameters == result.case.parameters


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("result.json", '{"format": 99}', "Upgrade"),
        ("result.json", '{"format": 1, "parameters": {', "not a whole result"),
        ("result.json", "[]", "not a whole result"),
        ("fit.csv", "time\n0\n", "fit.csv was changed"),
        ("chain.npz", "", "chain.npz is empty"),
        ("chain.npz", "PK\x03\x04", "chain.npz is empty, cut short"),
    ],
)
def test_what_cannot_be_opened_says_why(tmp_path, name, text, words):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(text)
    with pytest.raises(calib.InputError, match=words):
        calib.load_result(tmp_path)
