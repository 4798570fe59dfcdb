import json

import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app

EXAMPLES = calib.datasets() / "wave-speed"
# Exact, thin and log, recomputed from the inputs of Yang (2025).
SPEEDS = {
    "lined-tunnel": (1378.6, 1442.5, 1430.1),
    "pccp-400": (1182.7, 1215.5, 1203.1),
    "pccp-4000": (945.5, 961.5, 953.8),
    "pccp-400-buried": (1189.9, 1224.4, 1212.5),
}
STEEL = {"diameter": 0.5, "thickness": 0.005, "modulus": 200e9, "poisson": 0.3}
WATER = {"density": 1000, "bulk_modulus": 2e9}


@pytest.mark.parametrize("name", SPEEDS)
def test_the_command_gives_the_papers_speeds(name):
    run = CliRunner().invoke(app, ["wavespeed", str(EXAMPLES / f"{name}.toml"), "--json"])
    found = json.loads(run.stdout)
    assert [found[method]["a"] for method in ("exact", "thin", "log")] == pytest.approx(SPEEDS[name], abs=0.1)
    for entry in found.values():
        assert entry["Kc"] == pytest.approx(1 / (1 / (998.2 * entry["a"] ** 2) - 1 / 2.2e9))


def test_the_table_says_where_a_formula_is_out_of_range():
    text = CliRunner().invoke(app, ["wavespeed", str(EXAMPLES / "lined-tunnel.toml")]).stdout
    assert "1378.6" in text and '"thin" assumes thin layers' in text and '"exact" assumes' not in text


def test_a_thin_single_wall_has_its_comparisons_and_no_warning():
    found = calib.wavespeed(calib.Case(pipe=STEEL, fluid=WATER))
    assert list(found) == ["exact", "thin", "log", "single-wall", "korteweg"]
    assert found["korteweg"]["a"] == pytest.approx(1000)
    assert not any(entry["warning"] for entry in found.values())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipe": {"modulus": None}}, r"\[pipe\] modulus: missing"),
        ({"pipe": {"modulus": "fit"}}, "modulus: this needs a value"),
        ({"fluid": {"bulk_modulus": None}}, "bulk_modulus: missing"),
    ],
)
def test_an_incomplete_case_is_refused(changes, message):
    with pytest.raises(calib.InputError, match=message):
        calib.wavespeed(calib.Case(pipe=STEEL, fluid=WATER).replace(**changes))
