import re
import tomllib

import pandas as pd
import pytest

import calib
from calib.records import find_column

FILLED = {"length": "35.1 m", "diameter": "20 mm", "thickness": "3 mm", "poisson": "0.46"}
FILLED |= {"temperature": "20 degC", "Q0": "2.1 m^3/h", "position": "35.1 m"}


@pytest.fixture(scope="module")
def frame(rig, recorded):
    return recorded(rig((35.1,))).record.data


def test_a_fit_names_each_blank_until_all_are_filled_and_then_finds_the_truth(frame, run, tmp_path):
    pd.DataFrame({"p (kPa)": frame.h1 * 9.789, "T (°C)": 20.0}).to_csv(tmp_path / "run 7.csv")
    assert run("init", tmp_path / "run 7.csv").exit_code == 0
    path = tmp_path / "run 7.toml"
    for key, value in FILLED.items():
        done = run("fit", path, "--out", tmp_path / "out")
        assert done.exit_code == 2 and key in done.stderr and "FILL IN" in done.stderr
        path.write_text(
            re.sub(f'(?m)^{key} = "FILL IN"', f'{key} = "{value}"', path.read_text("utf-8")), "utf-8"
        )
    result = calib.fit(path)
    assert result.best["a"] == pytest.approx(413, rel=0.02)
    assert result.scores["p (kPa)"].NSE > 0.99


def test_nothing_is_overwritten(frame, run, tmp_path):
    record, case = tmp_path / "r.csv", tmp_path / "r.toml"
    frame.to_csv(record)
    case.write_text("mine")
    before = record.read_bytes()
    for words in ([record], [record, "--out", record], [case]):
        assert run("init", *words).exit_code == 2
    assert (case.read_text(), record.read_bytes()) == ("mine", before)


def test_any_column_name_gives_valid_toml_that_finds_it(frame, run, tmp_path):
    names = ['a "b" \\n', "压力 😀", "=1+1 {x}", "del\x7f\x01", "p", "p", "x\n[pipe]", "'''"]
    pd.concat([frame.h1] * len(names), axis=1).set_axis(names, axis=1).to_csv(tmp_path / "r.csv")
    out = tmp_path / "cases" / "r.toml"
    assert run("init", tmp_path / "r.csv", "--out", out).exit_code == 0
    written = tomllib.loads(out.read_text("utf-8"))
    read = calib.read_record(out.parent / written["record"]["file"])
    assert [find_column(read, sensor["column"]) for sensor in written["sensors"]] == list(read)
    assert len(written["sensors"]) == len(names)
    assert {sensor["unit"] for sensor in written["sensors"]} == {"FILL IN"}


def test_the_readers_settings_are_kept_and_volts_ask_for_a_scale(frame, run, tmp_path):
    frame.rename(columns={"h1": "p (V)"}).to_csv(tmp_path / "r.csv", index=False)
    refused = run("init", tmp_path / "r.csv")
    assert refused.exit_code == 2 and "--rate" in refused.stderr
    assert run("init", tmp_path / "r.csv", "--rate", "0.5 kHz").exit_code == 0
    written = tomllib.loads((tmp_path / "r.toml").read_text("utf-8"))
    assert written["record"] == {"file": "r.csv", "rate": 500}
    assert (written["sensors"][0]["unit"], written["sensors"][0]["scale"]) == ("V", "FILL IN")


def test_the_case_reads_each_logger_file_as_it_was_read(shared, run, tmp_path):
    for file in (shared / "loggers").iterdir():
        out = tmp_path / f"{file.stem}.toml"
        assert run("init", file, "--out", out).exit_code == 0
        written = tomllib.loads(out.read_text("utf-8"))
        columns = [sensor["column"] for sensor in written["sensors"]]
        read = calib.read_record(
            tmp_path / written["record"].pop("file"), columns=columns, **written["record"]
        )
        assert read.equals(calib.read_record(file)[list(read)]), file
