import re
import tomllib

import pandas as pd
import pytest

import calib
from calib.records import find_column

FILLED = {"length": "35.1 m", "diameter": "20 mm", "thickness": "3 mm"}
FILLED |= {"Q0": "2.1 m^3/h", "position": "35.1 m"}


@pytest.fixture(scope="module")
def frame(rig, recorded):
    return recorded(rig((35.1,))).record.data


def _fill(path, values):
    text = path.read_text("utf-8")
    for key, value in values.items():
        text = re.sub(f'(?m)^({key} = .*?)"FILL IN"', f'\\1"{value}"', text)
    path.write_text(text, "utf-8")


def _initialised(run, tmp_path, columns):
    pd.DataFrame(columns).to_csv(tmp_path / "r.csv")
    done = run("init", tmp_path / "r.csv")
    return tomllib.loads((tmp_path / "r.toml").read_text("utf-8")), done.stdout


def test_a_flow_meter_that_reads_high_does_not_bend_a_fast_closure(rig, recorded, run, tmp_path):
    real = rig((35.1,), {"friction": "vardy-brown"}, direct=True, TF=0.08)
    heads = recorded(real, noise=0.005).record.data.h1
    flow = 1.03 * 2.1 * (heads.index < 0.25)
    written, said = _initialised(run, tmp_path, {"p (m)": heads, "Q (m3/h)": flow, "T (°F)": 75.2})
    assert written["model"] == {"friction": "auto", "valve": "linear"}
    assert written["fluid"]["temperature"] == "24.0 degC" and "assumed" not in said
    assert written["parameters"]["Q0"] == {"value": "2.163 m3/h", "sd": "2 %"}
    assert [sensor["absolute"] for sensor in written["sensors"]] == [False] and "absolute?" in said
    _fill(tmp_path / "r.toml", FILLED)
    result = calib.fit(tmp_path / "r.toml")
    assert not result.warnings
    for name in ("a", "J1", "J2", "TF", "Q0"):
        low, high = result.parameters[name].total_interval
        assert low < real.parameters[name].value < high
    assert result.best["TF"] == pytest.approx(0.08, rel=0.05)


@pytest.mark.parametrize(("slower", "times"), [(1, (0.05, 0.25)), (8, (0.25, 1.25)), (0.05, (0.002, 0.01))])
def test_the_retardation_times_suit_the_period(frame, run, tmp_path, slower, times):
    written, said = _initialised(run, tmp_path, {"p (bara)": frame.h1.set_axis(slower * frame.index) / 10})
    assert [written["parameters"][name] for name in ("tau1", "tau2")] == [f"{time:g} s" for time in times]
    assert written["model"]["valve"] == "two-stage"
    assert "absolute" not in written["sensors"][0] and "absolute?" not in said and "20 degC?" in said


def test_a_wave_that_hardly_fades_gets_no_creep(rig, recorded, run, tmp_path):
    heads = recorded(rig((35.1,), elastic=True, direct=True, f=0.005)).record.data.h1
    assert "J1" not in _initialised(run, tmp_path, {"p (m)": heads})[0]["parameters"]


def test_a_fit_names_each_blank_until_all_are_filled_and_then_finds_the_truth(frame, run, tmp_path):
    pd.DataFrame({"p (kPa)": frame.h1 * 9.789, "T (°C)": 20.0}).to_csv(tmp_path / "run 7.csv")
    assert run("init", tmp_path / "run 7.csv").exit_code == 0
    path = tmp_path / "run 7.toml"
    for key, value in FILLED.items():
        done = run("fit", path, "--out", tmp_path / "out")
        assert done.exit_code == 2 and key in done.stderr and "FILL IN" in done.stderr
        _fill(path, {key: value})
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


def test_volts_are_taken_to_start_from_zero_but_a_current_must_say(frame, run, tmp_path):
    written, said = _initialised(run, tmp_path, {"p (mV)": frame.h1, "q (mA)": frame.h1, "T (°C)": 21.0})
    assert [sensor["zero"] for sensor in written["sensors"]] == ["0 V", "FILL IN"]
    assert "0 V at zero pressure?" in said and 'column = "T' not in (tmp_path / "r.toml").read_text("utf-8")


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
