import tomllib

import pytest

import calib
from calib.case import Amendment
from calib.case.writing import case_text
from calib.core import Setting

TABLES = """\
[pipe]
length = "35.1 m"  # by tape
diameter = "20 mm"
[fluid]
temperature = "24 degC"
[model]
valve = "two-stage"
[parameters]
Q0 = { value = "2 L/s", sd = "2 %" }
TC = "fit"
C1 = "fit"
[record]
file = ["data/a.csv", "data/b.csv"]
[[sensors]]
column = 'p "1"'
position = "35.1 m"
"""
INLINE = """\
pipes = [{ name = "feed", length = "35.1 m", diameter = "20 mm" }]  # by tape
fluid = { temperature = "24 degC" }
parameters.Q0 = "2 L/s"
record = { file = "data/a.csv" }
devices = [{ name = "bend", kind = "loss", position = 3, K = 1 }]
sensors = [{ column = 1, position = "35.1 m" }]
"""
AMENDMENT = Amendment(
    {"valve": "power"},
    {"TC": None, "C1": None, "m": Setting(start=2.0), "gain1": Setting(), "hole.area": Setting(start=2e-6)},
    {"hole": "leak"},
)


@pytest.mark.parametrize("text", [TABLES, INLINE])
def test_an_amended_case_reads_back_from_another_folder_with_its_comments(text, tmp_path):
    (tmp_path / "run.toml").write_text(text)
    amended, out = AMENDMENT.applied_to(calib.load_case(tmp_path / "run.toml")), tmp_path / "out"
    out.mkdir()
    (out / "new.toml").write_text(written := case_text(amended, out, "Amended."))
    read = calib.load_case(out / "new.toml")
    assert read.identity() == amended.replace(title="run").identity()
    assert [file.resolve() for file in read.record.files] == list(amended.record.files)
    assert "# by tape" in written and '"35.1 m"' in written and '"2 mm^2"' in written


def test_a_case_with_no_file_is_written_whole(lab_case, tmp_path):
    case = lab_case.replace(
        pipe={"thickness": None, "layers": [{"thickness": 0.003, "modulus": 2e9, "poisson": 0.4}]}
    )
    text = case_text(case, tmp_path, "Made in code.")
    read, given = calib.Case(**tomllib.loads(text)).to_dict(), case.to_dict()
    assert read["parameters"].pop("Q0") == pytest.approx(given["parameters"].pop("Q0"), rel=1e-14)
    assert read == given
    assert "in memory" in text


def test_an_amendment_names_each_table_and_line():
    assert AMENDMENT.describe(calib.Case(**tomllib.loads(TABLES))) == (
        'valve = "power" under [model]; name = "hole", kind = "leak", area = { start = "2 mm^2" } under a new '
        '[[devices]]; no TC, no C1, m = { start = 2.0 } under [parameters]; gain = "fit" under [[sensors]] 1'
    )


def test_a_percentage_is_of_the_value_unless_that_has_no_unit():
    case = calib.Case(**tomllib.loads(TABLES)).replace(parameters={"C1": {"value": 0.5, "sd": "2 %"}})
    assert (case.parameters["Q0"].sd, case.parameters["C1"].sd) == pytest.approx((4e-5, 0.02))
