import json
import math

import numpy as np
import pandas as pd
import pytest

import calib
from calib.output.style import svg

UNKNOWN = ("a", "t0", "TF")


def test_all_four_speeds_of_an_elastic_pipe_with_noise(rig, recorded):
    case = rig(elastic=True, direct=True, a=None, f=0.005).replace(pipe={"modulus": "2 GPa"})
    # The thick-wall formula.
    alpha = 2 * 0.15 * 1.46 + (1 - 0.46**2) / 1.15
    a = math.sqrt(2.2e9 / 998.2 / (1 + alpha * 1.1 / 0.15))
    found = calib.inspect(recorded(case, fit=UNKNOWN, rate=2000)).to_dict()
    assert found["closure"] == "direct"
    assert found["wave_speed"] == pytest.approx(
        dict.fromkeys(("joukowsky", "travel", "period", "formula"), a), rel=0.02
    )
    assert found["apparent_speed"] == pytest.approx([a] * len(found["apparent_speed"]), rel=0.01)
    assert len(found["apparent_speed"]) > 15
    assert found["reynolds"] == pytest.approx(4 * 2.1 / 3600 / (math.pi * 0.02 * 1e-6))


@pytest.mark.parametrize("fit", [(), UNKNOWN])
def test_an_indirect_closure_with_creep(rig, recorded, fit):
    found = calib.inspect(recorded(rig(), fit=fit)).to_dict()
    speeds = found["wave_speed"]
    assert (found["closure"], speeds["joukowsky"], speeds["formula"]) == ("indirect", None, None)
    assert speeds["travel"] == pytest.approx(413, rel=0.03)
    # The fundamental is a root of s²·T(s) = −(πa/2L)², with T the creep's share of the pipe's give.
    give = 998.2 * 413**2 * (2 * 0.15 * 1.46 + (1 - 0.46**2) / 1.15) / 0.15
    s = 1j
    for _ in range(50):
        creep = 0.15e-9 / (1 + 0.05 * s) + 0.55e-9 / (1 + 0.25 * s)
        s = 1j * math.pi * 413 / 70.2 / (1 + give * creep) ** 0.5
    assert speeds["period"] == pytest.approx(70.2 * s.imag / math.pi, rel=0.02)
    assert found["sensors"]["h1"]["decay"] == pytest.approx(-2 * math.pi * s.real / s.imag, rel=0.1)


def test_the_first_half_cycle_allows_for_the_sensors_place(rig, recorded):
    case = recorded(rig((25.0,), elastic=True, direct=True, f=0.005), noise=0)
    assert calib.inspect(case).apparent[0] == pytest.approx(413, rel=0.01)


def test_what_is_fitted_is_not_assumed(rig, recorded):
    case = recorded(rig(direct=True)).replace(parameters={"Q0": {"start": "2 m^3/h"}})
    found = calib.inspect(case)
    assert found.reynolds is None and found.speeds["joukowsky"].value is None


def test_the_event_is_found_in_a_long_record(rig):
    frame = calib.simulate(rig(direct=True, t0=200), duration=400, rate=500)
    frame += 0.3 * np.random.default_rng(0).standard_normal(frame.shape)
    seen = calib.inspect(frame).to_dict()["sensors"]["h1"]
    assert seen["onset"] == pytest.approx(200, abs=0.01)
    assert seen["periods"][2] == pytest.approx(0.369, rel=0.02)


def test_users_text_stays_text_in_the_figure(rig, tmp_path):
    frame = calib.simulate(rig(), duration=2, rate=200).rename(columns={"h1": "$p_{1$ <b>压力"})
    (tmp_path / "r.csv").write_text("# synthetic\n" + frame.to_csv(lineterminator="\n"), "utf-8")
    found = calib.inspect(tmp_path / "r.csv")
    drawing = svg(found.plot())
    assert "synthetic" in repr(found)
    assert "$p_{1$ &lt;b&gt;压力" in drawing and "synthetic" in drawing


def test_logger_files_hold_no_transient(shared, run):
    files = sorted((shared / "loggers").iterdir())
    assert len(files) >= 9
    for file in files:
        assert "No transient was found" in run("inspect", file).stdout, file
        assert json.loads(run("inspect", file, "--json").stdout)["record"]["source"] == file.name


def test_the_measured_records(shared, run, tmp_path):
    done = run("inspect", shared / "records/dlr-ln2/case.toml", "--json", "--out", tmp_path / "dlr.png")
    assert 779 <= json.loads(done.stdout)["wave_speed"]["travel"] <= 790
    assert (tmp_path / "dlr.png").read_bytes().startswith(b"\x89PNG")
    assert calib.inspect(shared / "records/adelaide-copper/case.toml").closure.value == "direct"
    whole = calib.inspect(shared / "records/adelaide-copper/record.csv").columns[0].swing
    assert whole.peaks == pytest.approx([2100, 2000, 1830], rel=0.02)
    assert (whole.troughs < 0).all()


def test_bad_input_exits_with_2(run, tmp_path):
    pd.DataFrame({"time": [0, 1, 2], "p": [1, 2, 1]}).to_csv(tmp_path / "r.csv", index=False)
    for words, named in [
        ([tmp_path / "absent.csv"], "absent.csv"),
        ([tmp_path / "r.csv", "--out", tmp_path / "r.csv"], ".png"),
        ([tmp_path / "case.toml", "--rate", "5"], "[record]"),
    ]:
        done = run("inspect", *words)
        assert done.exit_code == 2 and named in done.stderr


def test_a_columns_table_has_its_unit_whatever_its_name():
    assert "p_middle (m)" in repr(calib.inspect(calib.datasets() / "examples/hdpe/case.toml"))
