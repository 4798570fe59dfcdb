import json

import numpy as np
import pandas as pd
import pytest

import calib

TABLE = calib.datasets() / "thesis" / "repeat-peaks.csv"


def test_tables_3_4_and_3_5():
    found = calib.repeats(TABLE).to_frame()
    assert found["mean"].tolist() == pytest.approx([101.88, 78.00, 71.28, 132.97, 98.20, 84.79], abs=0.01)
    # The text has lost the fourth.
    assert found["sd"].iloc[[0, 1, 2, 4, 5]].tolist() == pytest.approx(
        [0.61, 0.43, 0.94, 0.32, 0.57], abs=0.005
    )
    assert found["within_3_sigma"].isna().all()
    assert found[found["outlier"]]["furthest"].to_dict() == {("HDPE", "peak1_m"): "3"}


@pytest.mark.parametrize(("count", "within"), [(10, None), (11, False)])
def test_the_3_sigma_check_can_fail_only_above_ten_repeats(count, within):
    found = calib.repeats(pd.DataFrame({"peak": [1e6] + [100] * (count - 1)}))
    assert (found.peaks[0].within_3_sigma, found.peaks[0].outlier) == (within, True)
    assert ("cannot fail" in repr(found)) == (within is None)


def test_grubbs_test_accuses_one_sound_set_in_twenty():
    sets = pd.DataFrame(np.random.default_rng(0).standard_normal((8, 1000)))
    assert calib.repeats(sets).to_frame()["outlier"].mean() == pytest.approx(0.05, abs=0.015)


def test_from_cases_and_from_records(rig, recorded, tmp_path):
    # With no friction, a peak is the head and Joukowsky's rise.
    flows = np.array([2.0, 2.1, 2.2]) / 3600
    cases = [recorded(rig(elastic=True, direct=True, f=0, Q0=flow), noise=0) for flow in flows]
    peaks = 100 + 413 * flows / (np.pi * 1e-4) / 9.80665
    records = [tmp_path / f"{n}.csv" for n in range(3)]
    for case, path in zip(cases, records, strict=True):
        path.write_text(
            "# synthetic\n" + case.record.data.to_csv(lineterminator="\n").replace("h1", "h1 (m)")
        )
    assert "synthetic" in repr(calib.repeats(records, column=2))
    for found in (calib.repeats(cases), calib.repeats(records, column="H1")):
        assert found.unit == "m" and len(found.peaks) == 3
        assert (found.peaks[2].mean, found.peaks[2].sd) == pytest.approx(
            (peaks.mean(), peaks.std(ddof=1)), rel=1e-3
        )
    with pytest.raises(calib.InputError, match=r"Set column to one of: h1 \(m\), h2"):
        calib.repeats(records)
    records[0].write_text(records[0].read_text().replace("(m)", "(bar)"))
    with pytest.raises(calib.InputError, match="differ in their unit"):
        calib.repeats(records, column="h1")


def test_the_command(run):
    assert "repeat 3" in run("repeats", TABLE).stdout
    assert json.loads(run("repeats", TABLE, "--json").stdout)["peaks"][0]["values"]["3"] == 100.5


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "no column of numbers"),
        ("peak\n", "no column of numbers"),
        ("peak\n1\n2\n", "too few"),
        ("peak\n1\n2\nx\n4\n", 'row 3 of "peak"'),
        ("101\n102\n103\n104\n", "no header"),
        ("run,peak1,peak2\n1,2,3 m\n2,3,4 m\n3,4,5 m\n", 'row 1 of "peak2"'),
        ("run;peak\n1;1,234\n2;1,250\n3;1,301\n", "decimal or for thousands"),
        ("time (s),p\n0,1\n1,2\n2,1\n", "time column"),
    ],
)
def test_a_bad_table_exits_with_2(run, tmp_path, text, named):
    (tmp_path / "t.csv").write_text(text)
    done = run("repeats", tmp_path / "t.csv")
    assert done.exit_code == 2 and named in done.stderr and "t.csv" in done.stderr


PEAKS = "run,peak\n1,101.5\n2,102.5\n3,105.0\n"


@pytest.mark.parametrize(
    "saved",
    [
        PEAKS.replace(",", ";").replace(".", ",").encode(),
        PEAKS.replace(",", "\t").encode("utf-16"),
        PEAKS.replace("run,peak", "序号,峰值").encode("gbk"),
        PEAKS.replace("run", "#").encode(),
        PEAKS.replace("run", "T (°C)").encode(),
        PEAKS.replace("peak\n", "peak\n-,m\n").encode(),
        f"Repeats on rig 2\n\n{PEAKS}Mean,103.0\nSD,1.8\nMax,105.0\nEnd of file\n".encode(),
    ],
)
def test_a_table_as_people_save_it(tmp_path, saved):
    (tmp_path / "t.csv").write_bytes(saved)
    (peak,) = calib.repeats(tmp_path / "t.csv").peaks
    assert peak.values == {"1": 101.5, "2": 102.5, "3": 105.0}
