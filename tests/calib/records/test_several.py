"""Channels with clocks of their own, in one file or in several."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

import calib
from calib.campaigns.store import case_fingerprint
from calib.cli import app
from calib.core.errors import InputError
from calib.observations.record import observe
from calib.records import find_column, read_record

N = np.arange(40)
T, P, Q = N / 100, np.round(np.sin(N), 3), np.round(np.cos(N), 3)
# Q starts five samples after P.
BOTH = np.c_[np.arange(45) / 100, np.r_[P, [np.nan] * 5], np.r_[[np.nan] * 5, Q]]


def text(head, *columns):
    return head + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def stamps(start, form):
    return pd.date_range(start, periods=len(N), freq="10ms").strftime(form)


@pytest.mark.parametrize(
    ("first", "second", "settings"),
    [
        (T, T + 0.05, {}),
        (T, T, {"shift": [0, 0.05]}),
        (1.7e9 + T, 1.7e9 + T + 0.05, {}),
        (stamps("2024-05-01 23:59:59.98", "%F %T.%f"), stamps("2024-05-02 00:00:00.03", "%F %T.%f"), {}),
        (stamps("2024-05-01 23:59:59.98", "%F %T.%f"), stamps("2024-05-02 00:00:00.03", "%T.%f"), {}),
    ],
)
def test_files_that_start_at_different_times(save, first, second, settings):
    files = [save(text("t,p (bar)", first, P), "a.csv"), save(text("t,q", second, Q), "b.csv")]
    record = read_record(files, **settings)
    assert_allclose(record.reset_index(), BOTH, atol=1e-6)
    assert (list(record), record.attrs["units"]["p (bar)"]) == (["p (bar)", "q"], "bar")
    assert_allclose(read_record(files, columns=[4], **settings).reset_index(), BOTH[5:, ::2], atol=1e-6)


def test_files_that_state_when_they_start(save):
    files = [
        save(f"Start time: 2024-05-01 10:00:0{start}\n" + text(f"t,{name}", T, values), f"{name}.csv")
        for start, name, values in (("0.98", "p", P), ("1.03", "q", Q))
    ]
    assert_allclose(read_record(files).reset_index(), BOTH, atol=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        text("t (s),p,t (s),q", T, P, T + 0.05, Q),
        "X0,0,0.05\nDelta_X,0.01,0.01\n" + text("X_Value,p,q", [""] * len(N), P, Q),
    ],
)
def test_channels_of_one_file_that_start_at_different_times(save, content):
    assert_allclose(read_record(save(content)).reset_index(), BOTH, atol=1e-9)
    assert_allclose(read_record(save(content), columns=["q"]).reset_index(), BOTH[5:, ::2], atol=1e-9)


def test_tdms_channels_that_start_at_different_times(tmp_path):
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(path := tmp_path / "run.tdms") as writer:
        for name, values, start in (("p", P, "00.25"), ("q", Q, "00.30")):
            clock = {"wf_increment": 0.01, "wf_start_time": np.datetime64(f"2024-05-01T10:00:{start}", "us")}
            writer.write_segment([nptdms.ChannelObject("run", name, values, clock)])
    assert_allclose(read_record(path).reset_index(), BOTH, atol=2e-6)


def test_a_slower_channel_is_interpolated_but_not_across_its_gaps(save):
    slow = np.r_[0:12:2, 30:40:2] / 100 + 0.005
    record = read_record([save(text("t,p", slow, 3 * slow), "slow.csv"), save(text("t,p", T, P), "fast.csv")])
    assert_array_equal(record[find_column(record, "fast: p")], P)
    is_covered = ((N > 0) & (N < 11)) | ((N > 30) & (N < 39))
    assert_allclose(record["slow: p"], np.where(is_covered, 3 * T, np.nan))
    with pytest.raises(InputError, match=r'could be "slow: p" \(column 2\) or "fast: p"'):
        find_column(record, "p")


@pytest.mark.parametrize(
    ("second", "settings", "message"),
    [
        (text("t,q", T + 9, Q), {}, r"^a\.csv \+ b\.csv: .*no time in common.*set shift"),
        (text("t,q", T, Q), {"shift": [1]}, "one time for each file: 2, not 1"),
        (text("t,q", T, Q) + "0.4,x\n", {}, r"^b\.csv: line 42"),
    ],
)
def test_files_that_do_not_go_together(save, second, settings, message):
    with pytest.raises(InputError, match=message):
        read_record([save(text("t,p", T, P), "a.csv"), save(second, "b.csv")], **settings)


def test_the_commands_take_several_files(save, tmp_path):
    words = [str(save(text("t,p", T, P), "a.csv")), str(save(text("t,q", T, Q), "b.csv"))]
    words += ["--shift", "0", "--shift", "50 ms"]
    found = json.loads(CliRunner().invoke(app, ["inspect", *words, "--json"]).stdout)
    assert (list(found["sensors"]), found["record"]["samples"]) == (["p", "q"], 45)
    assert CliRunner().invoke(app, ["init", *words]).exit_code == 0
    record = tomllib.loads((tmp_path / "a.toml").read_text("utf-8"))["record"]
    assert record == {"file": ["a.csv", "b.csv"], "shift": [0, 0.05]}


def test_a_case_reads_guards_and_hashes_each_file(lab_case, tmp_path):
    data, files = lab_case.record.data, [tmp_path / "p2.csv", tmp_path / "p3.csv"]
    data["p2"].to_csv(files[0])
    data["p3"].set_axis(data.index + 7).to_csv(files[1])
    (tmp_path / "case.toml").write_text(
        'pipe.diameter = 0.02\nfluid.temperature = 293\n[record]\nfile = ["p2.csv", "p3.csv"]\nshift = [0, "-7 s"]\n'
    )
    loaded = calib.load_case(tmp_path / "case.toml")
    assert loaded.inputs[1:] == files
    case = lab_case.replace(record=loaded.to_dict()["record"])
    assert_allclose(observe(case).heads, data.T)
    before = case_fingerprint(case, 1), observe(case).provenance["sha256"]
    files[1].write_text(files[1].read_text() + "\n")
    assert case_fingerprint(case, 1) != before[0] and observe(case).provenance["sha256"] != before[1]
