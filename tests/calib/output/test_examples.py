import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest

import calib

NAMES = ("hdpe", "ppr", "copper", "hdpe-271m")


@pytest.mark.parametrize("name", NAMES)
def test_a_fit_finds_the_truth_with_no_warning(name):
    folder = calib.datasets() / "examples" / name
    truth = tomllib.loads((folder / "truth.toml").read_text())["parameters"]
    result = calib.fit(folder / "case.toml")
    assert result.warnings == ()
    assert result.run["record"]["synthetic"]
    assert set(result.names) == set(truth)
    for key, value in truth.items():
        estimate = result.parameters[key]
        assert abs(estimate.value - value) < 3 * estimate.stderr < 0.15 * value, key


def test_the_script_makes_the_bundled_files(tmp_path):
    script = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "make_examples.py"))
    assert set(script["EXAMPLES"]) == set(NAMES)
    script["write_example"]("hdpe", tmp_path)
    bundled = calib.datasets() / "examples" / "hdpe"
    for name in ("case.toml", "truth.toml"):
        assert (tmp_path / name).read_text("utf-8") == (bundled / name).read_text("utf-8")
    made, kept = (calib.read_record(folder / "record.csv") for folder in (tmp_path, bundled))
    # Another processor may round the last of the three decimals the other way.
    np.testing.assert_allclose(made, kept, rtol=0, atol=1.1e-3)
