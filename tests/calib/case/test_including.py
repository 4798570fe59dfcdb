"""Cases that are made of several files."""

import pickle
import tomllib

import pytest

import calib
from calib.case import Amendment
from calib.case.file import named_files
from calib.case.including import MOST_DEPTH
from calib.case.writing import case_text
from calib.core import Setting

RIG = """\
[pipe]
length = "35.1 m"  # by tape
diameter = "20 mm"
[fluid]
temperature = "24 °C"
[model]
valve = "two-stage"
[parameters]
Q0 = { value = "2 m3/h", sd = "2 %" }
H0 = 30
a = 400
TC = 0.1
C1 = 0.5
TF = 0.2
[[sensors]]
column = "p1"
position = "35.1 m"
unit = "bar"
[[sensors]]
column = "p2"
position = "17 m"
unit = "bar"
[[devices]]
name = "bend"
kind = "loss"
position = 3
K = 1
"""
RUN = """\
include = "../rig.toml"
parameters.Q0 = { start = "1 m3/h" }
record.file = "run.csv"
sensors = [{ column = "p3", position = 5 }, { column = "p2", offset = "fit" }]
devices = [{ name = "bend", K = 2 }]
"""


@pytest.fixture
def load(tmp_path):
    """Writes the files, and loads runs/run.toml."""

    def write(run=RUN, rig=RIG, encoding="utf-8", **others):
        (tmp_path / "runs").mkdir(exist_ok=True)
        for name, text in ({"rig": rig, "runs/run": run} | others).items():
            (tmp_path / f"{name}.toml").write_text(text, encoding=encoding)
        return calib.load_case(tmp_path / "runs/run.toml")

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_run_is_laid_over_the_rig_and_no_trace_is_left(load, encoding, tmp_path):
    tables = tomllib.loads(RIG)
    tables["parameters"]["Q0"] = {"start": "1 m3/h"}
    tables["sensors"][1]["offset"] = "fit"
    tables["sensors"].append({"column": "p3", "position": 5})
    tables["devices"][0]["K"] = 2
    whole, case = calib.Case(**tables, record={"file": tmp_path / "runs/run.csv"}), load(encoding=encoding)
    assert case.to_dict() == whole.to_dict() and case.identity() == whole.identity()


def test_an_empty_list_leaves_out_the_rigs_rows(load):
    assert load('include = "../rig.toml"\ndevices = []').devices == ()


def test_namesakes_in_one_file_are_still_refused(load):
    twice = '{ name = "bend", kind = "loss", position = 4, K = 2 }'
    with pytest.raises(calib.InputError, match='2 parts are named "bend"'):
        load(f'include = "../rig.toml"\ndevices = [{twice}, {twice}]')


def test_a_file_that_two_others_include_is_read_once(load):
    first, second = 'include = "rig.toml"\nparameters.a = 500', 'include = "rig.toml"\nparameters.H0 = 40'
    case = load('include = ["../first.toml", "../second.toml"]', first=first, second=second)
    assert (case.parameters["a"].value, case.parameters["H0"].value) == (500, 40)
    assert [file.stem for file in case.included] == ["rig", "first", "second"]


def test_each_path_starts_at_its_own_file_and_all_are_inputs(load, tmp_path):
    case = load(rig=RIG.replace("[pipe]", '[pipe]\nmaterial = "PE.json"'))
    names = ["runs/run.toml", "rig.toml", "runs/run.csv", "PE.json"]
    for copy in (case, case.replace(title="copy"), pickle.loads(pickle.dumps(case))):
        assert [file.resolve() for file in copy.inputs] == [tmp_path / name for name in names]
    assert {file.resolve() for file in named_files(case.path)} == {tmp_path / name for name in names[1:]}


def test_a_rig_file_is_never_overwritten(load, run, tmp_path):
    ended = run("simulate", load().path, "--out", tmp_path / "rig.toml")
    assert ended.exit_code == 2 and "is an input" in ended.stderr


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ('length = "35.1 m"', 'length = "35.1 kg"', "[pipe] length"),
        ("length =", "lenght =", '[pipe]: unknown key "lenght"'),
        ("H0 = 30", 'H0 = "30 s"', "[parameters]: H0"),
        ('"17 m"', '"170 m"', "[[sensors]] 2 position"),
        ("position = 3\n", "position = 300\n", '[[devices]] "bend" position'),
        ('"two-stage"', '"gate"', "[model] valve"),
        ('"24 °C"', '"-40 °C"', "[fluid]"),
        ("[model]", "[mode]", 'unknown key "mode"'),
    ],
)
def test_a_mistake_in_the_rig_names_that_file(load, old, new, place):
    with pytest.raises(calib.InputError) as raised:
        calib.simulate(load(rig=RIG.replace(old, new)), duration=1)
    assert "rig.toml (included by " in str(raised.value) and f"run.toml): {place}" in str(raised.value)


def test_a_mistake_in_the_run_names_it_alone_and_a_missing_key_both(load):
    with pytest.raises(calib.InputError, match=r"^[^(]*run\.toml: \[parameters\]: Q0"):
        load(RUN.replace("1 m3/h", "1 kg"))
    with pytest.raises(calib.InputError, match=r"run\.toml \(with .*rig\.toml\): \[pipe\] diameter: missing"):
        load(rig=RIG.replace('diameter = "20 mm"', ""))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"run": 'include = "rig.toml"'}, "run.toml: include: there is no file"),
        ({"run": 'include = ".."'}, "there is no file"),
        ({"run": 'include = "run.toml"'}, "circle"),
        ({"rig": 'include = "runs/run.toml"'}, "rig.toml: include: it goes in a circle"),
        ({"run": "include = 3"}, "give a path in quotes"),
        ({"run": 'includes = "../rig.toml"'}, 'Did you mean "include"'),
        ({"run": '[record]\ninclude = "../rig.toml"'}, "Move it above the first table"),
        ({"rig": "length = 3 m"}, "rig.toml: this is not a valid case file"),
        (
            {"rig": 'include = "f0.toml"'}
            | {f"f{n}": f'include = "f{n + 1}.toml"' for n in range(MOST_DEPTH)},
            "nested over",
        ),
    ],
)
def test_a_faulty_include_is_refused(load, files, words):
    with pytest.raises(calib.InputError, match=words):
        load(**files)


def test_a_refined_case_stands_alone_and_can_drop_a_key_of_the_rig(load, tmp_path):
    settings = {"TC": None, "C1": None, "m": Setting(start=2.0), "gain1": Setting(), "hole.area": Setting()}
    amended = Amendment({"valve": "power"}, settings, {"hole": "leak"}).applied_to(load())
    (tmp_path / "new.toml").write_text(text := case_text(amended, tmp_path, "Amended."), encoding="utf-8")
    (tmp_path / "rig.toml").unlink()
    read = calib.load_case(tmp_path / "new.toml")
    assert read.to_dict() == amended.replace(title="run").to_dict()
    assert 'length = "35.1 m" # by tape' in text
