"""Every mistake in a case exits with 2, and names the file, the key and the remedy."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import calib
from calib.cli import app
from calib.forward.choice import forward_for

CASE = """\
[pipe]
length = "35.1 m"
diameter = "20 mm"
thickness = "3 mm"
poisson = 0.46
[fluid]
temperature = "24 degC"
[model]
friction = "steady"
valve = "two-stage"
[parameters]
Q0 = "2.1 m3/h"
H0 = "36.3 m"
f = 0.04
a = "fit"
J1 = "0.15 / GPa"
tau1 = "0.05 s"
t0 = 0.3
TC = 0.15
TF = 0.35
C1 = 0.37
[record]
file = "run.csv"
time = "time"
[[sensors]]
column = "p3"
position = "33.81 m"
unit = "m"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, lab_clean):
    folder = tmp_path_factory.mktemp("case")
    hiss = np.random.default_rng(0).normal(24, 0.3, len(lab_clean))
    lab_clean.assign(still=24.0, hiss=hiss).to_csv(folder / "run.csv")
    return folder


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("length =", "lenght =", ["[pipe]", "lenght", 'mean "length"']),
        ("[fluid]", "[fluids]", ["fluids", 'mean "fluid"']),
        ("tau1 =", "Tau1 =", ["[parameters]", 'mean "tau1"']),
        ('"3 mm"', '"3 kg"', ["[pipe] thickness", "wrong dimension"]),
        ('"3 mm"', '"-3 mm"', ["[pipe] thickness", "Give one from"]),
        ('"3 mm"', "3", ["thickness", "unit"]),
        ('"3 mm"', "3 mm", ["line 4", "quotes"]),
        ('"20 mm"', "20", ["diameter", "unit"]),
        ('"33.81 m"', '"40 m"', ["[[sensors]] 1 position", "outside the pipe"]),
        ('"p3"', '"p33"', ["p33", '"p3"']),
        ('"run.csv"', '"lost.csv"', ["lost.csv"]),
        ("TC = 0.15", "TC = 0.5", ["TC", "after TF", "smaller"]),
        ('tau1 = "0.05 s"', "", ["tau1", "missing", "J1 needs it"]),
        ('"0.15 / GPa"', "0.15", ["J1", "1/GPa"]),
        ('"0.15 / GPa"', '"0.15e-9 / GPa"', ["J1", "plausible"]),
        ('"0.15 / GPa"', '{ min = "2 / GPa", max = "1 / GPa" }', ["J1", "Swap"]),
        ('"0.15 / GPa"', '{ start = "2 / GPa", max = "1 / GPa" }', ["J1", "outside"]),
        ('"0.15 / GPa"', '{ strat = "2 / GPa" }', ["J1", 'mean "start"']),
        ('"36.3 m"', '"5 m"', ["H0", "too low to drive the flow", "Hv"]),
        ('H0 = "36.3 m"', "H0 = 36\nHv = 24", ["Hv", "Remove one"]),
        ('"p3"', '"still"', ["still", "flat"]),
        ('"p3"', '"hiss"', ["hiss", "flat"]),
        ('"24 degC"', "24", ["temperature", "24 degC"]),
        ('"steady"', '"stedy"', ["[model] friction", 'mean "steady"']),
        ('"two-stage"', '"linear"', ["TC", "change valve"]),
        ('a = "fit"', "", ["[parameters] a", "modulus"]),
        ('unit = "m"', 'unit = "V"', ["[[sensors]] 1", "scale"]),
        ('unit = "m"', 'unit = "mA"\nscale = "1 bar/mA"', ["[[sensors]] 1", "4 mA"]),
        ('unit = "m"', "", ["[[sensors]] 1", "unit"]),
        ("[[sensors]]", "[sensors]", ["[[sensors]]", "list"]),
        ('time = "time"', 'window = ["9 s", "10 s"]', ["[record] window", "0 to 3 s"]),
        ('time = "time"', 'time_unit = "ms"', ["[record]", "time_unit"]),
        ("[parameters]", 'upstream = "measured"\n[parameters]', ["upstream", "two sensors"]),
        ("[parameters]", "reaches = 100000\n[parameters]", ["[model] reaches", "8192"]),
        ("[parameters]", "reaches = 8000\n[parameters]", ["[model] reaches", "limit"]),
    ],
)
def test_a_mistake_is_named_with_its_remedy(folder, tmp_path, right, wrong, words):
    assert right in CASE
    (folder / "wrong.toml").write_text(CASE.replace(right, wrong))
    outcome = CliRunner().invoke(app, ["fit", str(folder / "wrong.toml"), "--out", str(tmp_path / "out")])
    assert outcome.exit_code == 2, outcome.output
    for word in ["wrong.toml", *words]:
        assert word in outcome.output
    assert not (tmp_path / "out" / "result.json").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows_reads_the_same(folder, encoding):
    (folder / "plain.toml").write_text(CASE)
    (folder / "windows.toml").write_bytes(CASE.replace("\n", "\r\n").replace("degC", "°C").encode(encoding))
    assert (
        calib.load_case(folder / "windows.toml").to_dict() == calib.load_case(folder / "plain.toml").to_dict()
    )


@pytest.mark.parametrize(
    ("space", "encoding"),
    [("\xa0" * 4, "cp1252"), ("\u202f", "utf-8"), ("\u3000", "utf-8"), (" \u200b", "utf-8")],
)
def test_odd_spaces_are_spaces_but_in_a_name(folder, space, encoding):
    (folder / "plain.toml").write_text(CASE.replace("p3", f"p{space}3"), "utf-8")
    pasted = f"# it's pasted\n{CASE}".replace(" ", space).replace("\n", f"{space}\n{space}")
    (folder / "pasted.toml").write_text(pasted.replace("p3", f"p{space}3"), encoding)
    assert (
        calib.load_case(folder / "pasted.toml").to_dict() == calib.load_case(folder / "plain.toml").to_dict()
    )


def test_a_choice_is_read_in_any_letter_case(folder):
    (folder / "plain.toml").write_text(CASE)
    model = {"friction": "Vardy–Brown", "valve": "TWO STAGE", "closure": " Ｆlow", "upstream": "PUMP\xa0"}
    case = calib.load_case(folder / "plain.toml").replace(pipe={"support": "JOINTS"}, model=model)
    assert case.pipe.support == "joints"
    assert [getattr(case.model, key) for key in model] == ["vardy-brown", "two-stage", "flow", "pump"]


def test_a_case_comes_back_from_its_tables(folder):
    (folder / "plain.toml").write_text(CASE.replace('"3 mm"', '{ value = "3.86 mm", sd = "0.04 mm" }'))
    tables = calib.load_case(folder / "plain.toml").to_dict()
    assert tables["pipe"]["thickness"] == pytest.approx({"value": 3.86e-3, "sd": 4e-5})
    assert calib.Case(**tables).to_dict() == tables


_TEXTS = [
    "fit",
    "lead-in",
    "",
    "1 m",
    "1 s",
    "0",
    "1e999 m",
    "1 / GPa",
    "\\u0000",
    "measured",
    "points",
    "none",
]
_SCALARS = st.one_of(
    st.sampled_from(
        [f'"{text}"' for text in _TEXTS] + ["true", "inf", "nan", "1979-05-27", "0", "-1", "1e-30"]
    ),
    st.floats(allow_nan=False).map(repr),
    st.integers().map(str),
)
_VALUES = st.one_of(
    _SCALARS,
    st.lists(_SCALARS, max_size=2).map(lambda items: f"[{', '.join(items)}]"),
    st.dictionaries(st.sampled_from(["value", "sd", "start", "min", "max"]), _SCALARS).map(
        lambda table: "{" + ", ".join(f"{key} = {value}" for key, value in table.items()) + "}"
    ),
)
_KEYS = "layers rise material density reaches upstream Hv m T1 J2 window rate notch resample scale zero offset sheet"


@settings(max_examples=400)
@given(st.integers(0, CASE.count("\n") - 1), st.none() | st.sampled_from(_KEYS.split()), _VALUES)
def test_no_edit_of_a_case_ends_in_a_traceback(folder, line, key, value):
    lines = CASE.splitlines()
    lines[line] = f"{lines[line]}\n{key} = {value}" if key else f"{lines[line].split(' =')[0]} = {value}"
    (folder / "edited.toml").write_text("\n".join(lines))
    with contextlib.suppress(calib.InputError):
        assert forward_for(calib.load_case(folder / "edited.toml")).channels


@pytest.mark.filterwarnings("ignore:.* is read as")
@given(st.binary(max_size=200))
def test_any_bytes_are_refused_cleanly(folder, raw):
    (folder / "bytes.toml").write_bytes(raw)
    with pytest.raises(calib.InputError, match=r"bytes\.toml"):
        calib.load_case(folder / "bytes.toml")
