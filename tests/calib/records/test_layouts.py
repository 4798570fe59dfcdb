"""The layouts and clocks of particular loggers, each written here with the same readings."""

import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from calib.core.errors import InputError
from calib.records import find_column, read_record

N = np.arange(300)
T, P = N * 0.004, np.round(2 + np.sin(N / 9) * np.exp(-N / 200), 3)
START = datetime(2023, 12, 31, 23, 59, 59, 500_000)


def lines(form, step=4000):
    """`form` may use the row n, the time t in s, its count us in µs, its timestamp d with ms, and p."""
    stamps = [START + timedelta(microseconds=step * n) for n in range(len(P))]
    return "".join(
        form.format(n=n, t=n * step / 1e6, us=n * step, d=d, ms=d.microsecond // 1000, p=p, q=-p) + "\n"
        for n, (d, p) in enumerate(zip(stamps, P, strict=True))
    )


def notes(record):
    return " ".join(record.attrs["notes"])


SCOPE = "Source Name, Channel 3\nPoints, 300\nXOrg, 0\nXInc, 4E-03\nX Units, Second\nY Units, Volt\n"
SETTINGS = "".join(
    f"{text}\t{text}\t{text}\n" for text in ("T0 =1.2.23", "dt =4 ms", "Tara: off", "No filter")
)
KEYS = ["Record Length,300", "Sample Interval,4e-3", "Source,CH{}", "Vertical Units,V", *[","] * 296]
BESIDE = "".join(
    f"{k.format(1)},,{t},{-p},,{k.format(2)},,{t},{p},\n" for k, t, p in zip(KEYS, T, P, strict=True)
)
# The text, the name of the readings, and their unit.
LAYOUTS = {
    "timestamp and ms": (
        "No.,Date&Time,ms,p\nNO.,Time,ms,V\n" + lines("{n},{d:%Y/%m/%d %X},{ms},{p}"),
        "p",
        "V",
    ),
    "date, time, ms and us": ("Date,Time,ms,us,p\n" + lines("{d:%d.%m.%Y,%X},{ms},0,{p}"), "p", None),
    "ms after the readings": ("Time,p,ms\n" + lines("{d:%X},{p},{ms}"), "p", None),
    "words among the units": (
        "No.,Date,Time,us,p\nNO.,Date,Time,us,V\n" + lines("{n},{d:%Y/%m/%d,%X,%f},{p}"),
        "p",
        "V",
    ),
    "a key before each row": (
        "Interval=\t4 ms\nChannelTitle=\tp\tq\nRange=\t5 V\t1 V\nUnitName=\tbar\tV\n"
        + lines("{t}\t{p}\t{q}"),
        "p",
        "bar",
    ),
    "a column for each part": (
        "Year,Month,Day,Hour,Minute,Second,Millisecond,p\n" + lines("{d:%Y,%m,%d,%H,%M,%S},{ms},{p}"),
        "p",
        None,
    ),
    "Unix seconds and ns": (
        "stamp.secs,stamp.nsecs,p\n"
        + "".join(f"{1700000000 + n // 250},{n % 250 * 4 * 10**6},{p}\n" for n, p in enumerate(P)),
        "p",
        None,
    ),
    "seconds of the minute": ("time (s),p\n" + lines("{d:%S.%f},{p}"), "p", None),
    "minutes and seconds": ("time,p\n" + lines("{d:%M:%S.%f},{p}"), "p", None),
    "micros": ("micros(),p\n" + lines("{us},{p}"), "p", None),
    "a unit shown by the interval": ("Sample rate,250,Samples/s\ntime,p\n" + lines("{us},{p}"), "p", None),
    "whole seconds and an interval": ("Sampling,4ms\ntime,p\n" + lines("{d:%X},{p}"), "p", None),
    "serial monitor": ("23:59:58.100 -> Ready\n" + lines("{d:%X}.{ms:03} -> {p},{q}"), 2, None),
    "serial monitor, named": ("23:59:58.100 -> p\tq\n" + lines("{d:%X}.{ms:03} -> {p}\t{q}"), "p", None),
    "one channel after its type": (SCOPE + "Data,\ndouble\n" + lines("{p}"), "Channel 3", "Volt"),
    "one channel after its keys": (SCOPE + lines("{p}"), "Channel 3", "Volt"),
    "one channel with times": (SCOPE + "Data,\n" + lines("{t}, {p}"), "Channel 3", "Volt"),
    "metadata beside each channel": (BESIDE, "CH2", "V"),
    "a nameless time and a rate": ("Sampling rate: 250 Hz\n" + lines("{t},{p}"), "column 2", None),
    "settings below the units": (
        "Clock CH=1\tp CH=2\tq CH=3\ns\tbar\tµm/m\n" + SETTINGS + "\n" + lines("{t}\t{p}\t{q}"),
        "p",
        "bar",
    ),
    "settings and no time": ("p\tq\tr\nbar\tbar\tV\n" + SETTINGS + lines("{p}\t{q}\t{q}"), "p", "bar"),
    "a time of day as a key": ("Time,09:10:05\nX,p\n" + lines("{t},{p}"), "p", None),
    "words after the unit": ("Time (s) Run #2,Pressure (psi) Run #2\n" + lines("{t},{p}"), "Pressure", "psi"),
    "a range in the name": ("t (s),p (7 kPa) (cm)\n" + lines("{t},{p}"), "p", "cm"),
    "a rule above the data": ("Scans per second: 250\np,q\n------,------\n" + lines("{p},{q}"), "p", None),
    "minimum and maximum": (
        "in s,C2 in V\n" + "".join(f"{t},{p - 0.125}\n{t},{p + 0.125}\n" for t, p in zip(T, P, strict=True)),
        "C2",
        "V",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_give_the_readings_in_their_order(save, name):
    text, column, unit = LAYOUTS[name]
    whole = read_record(save(text))
    for record in (whole, read_record(save(text), columns=[column], time=whole.attrs["time"])):
        label = find_column(record, column)
        assert_allclose(record.index - record.index[0], T, atol=1e-9)
        assert_allclose(record[label], P, rtol=1e-15)
        assert record.attrs["units"].get(label) == unit
    # No part of the clock is left among the sensors.
    assert all(np.allclose(abs(values), P) for label, values in whole.items() if label != "No.")


@pytest.mark.parametrize(
    ("name", "scale", "period", "lowest"),
    [
        ("t_us", 1e6, 2**32, 0),
        ("t_us", 1e6, 2**32, -(2**31)),
        ("t_us", 1e6, 2**16, 0),
        ("millis", 1e3, 2**16, 0),
        ("ms", 1e3, 1000, 0),
        ("t (s)", 1, 2**32 / 1e6, 0),
        ("t (s)", 1, 86400, 0),
        ("Day fraction since midnight on 1/2/2024", 1 / 86400, 1, 0),
    ],
)
@pytest.mark.parametrize("before", [1, 150, 299])
def test_a_clock_that_wraps_round_runs_on(name, scale, period, lowest, before):
    clock = (T - T[before] + 0.001) * scale % period + lowest
    record = read_record({name: clock, "p": P})
    assert_array_equal(record["p"], P)
    assert_allclose(record.index - record.index[0], T, atol=1e-9)
    assert "wraps round" in notes(record)


def test_a_counter_that_wraps_round_needs_its_unit():
    with pytest.raises(InputError, match=r"wraps round.*Set time_unit"):
        read_record({"time": (N * 4000 - 50_000) % 2**32, "p": P})


def test_a_sample_index_that_wraps_round():
    assert_allclose(read_record({"Sample": (N + 200) % 256, "p": P}, rate=250).reset_index(), np.c_[T, P])


@pytest.mark.parametrize("row", [1, 100, 298])
def test_a_clock_that_is_set_back_is_not_sorted(row):
    with pytest.raises(InputError, match=f"restarts at row {row + 1}.*set rate"):
        read_record({"t": T + 77.7 * (row > N), "p": P})


def test_a_running_counter_is_no_part_of_the_timestamp(save):
    text = "time,millis,p\n" + "".join(f"10:00:0{n // 100},{n * 3},{p}\n" for n, p in enumerate(P))
    assert_allclose(read_record(save(text), time="millis").index, 0.003 * N)


def test_a_date_column_counts_the_days(save):
    text = "Date,Time,p\n2024-05-01,10:00:00,1\n2024-05-01,10:00:01,2\n2024-05-02,09:00:00,3\n"
    assert read_record(save(text))["p"].to_dict() == {0: 1, 1: 2, 23 * 3600: 3}


@pytest.mark.parametrize(
    ("name", "times", "step"),
    [
        ("Day fraction", np.round(0.7 + T / 86400, 10), 0.004),
        ("time (days)", np.round(739_000 + T / 86400, 8), 0.004),
        ("t (s)", np.round(N / 300, 3), 1 / 300),
        ("t (ms)", np.floor(N / 0.64), 1 / 640),
    ],
)
def test_rounded_times_are_made_even(name, times, step):
    assert_allclose(np.diff(read_record({name: times, "p": P}).index), step, rtol=1e-4)


def test_lost_samples_are_not_taken_for_rounding():
    kept = np.delete(N, [70, 150, 220])
    assert_array_equal(read_record({"t (ms)": kept, "p": P[kept]}).index, kept / 1000)


@pytest.mark.parametrize(
    ("stated", "step", "doubt"),
    [
        ("Delta_X\t0.000391", 0.000391, "0.13%"),
        ("Delta_X\t0.000020", 0.00002, "2.5%"),
        ("Delta_X\t0.000195\nSample rate\t5120", 1 / 5120, None),
        ("Time step\t2.5E-04", 0.00025, None),
        ("Sample Rate\t1 MSa/s", 1e-6, None),
    ],
)
def test_an_interval_with_few_digits_is_noted(save, stated, step, doubt):
    record = read_record(save(f"{stated}\nX_Value\tp\n" + lines("\t{p}")))
    assert_allclose(record.index, N * step)
    assert re.findall(r"up to (\S+) off; rate", notes(record)) == ([doubt] if doubt else [])


@pytest.mark.parametrize("mark", ["+++++++", "-------", "BURNOUT", "+OVER RANGE", "O.L", "ovf", "*******"])
def test_overload_marks_are_missing_readings(save, mark):
    text = "p,q\n" + lines("{p},{q}").replace(f"\n{P[9]},", f"\n{mark},", 1)
    record = read_record(save(text), rate=250)
    assert_array_equal(record["p"], np.where(N == 9, np.nan, P))
    assert "Took 1 overload mark as missing, from line 11" in notes(record)


def test_matlab_channels_are_named_by_their_headers(tmp_path):
    channels = [("Zeit 1", "s", T), ("p", "bar", P), ("Zeit 2", "s", T[::2]), ("q", "l/s", T[::2] * 3)]
    variables = {}
    for n, (name, unit, values) in enumerate(channels, 1):
        variables |= {f"Channel_{n}_Header": {"SignalName": name, "Unit": unit}, f"Channel_{n}_Data": values}
    savemat(tmp_path / "run.mat", variables)
    record = read_record(tmp_path / "run.mat")
    assert_allclose(record.reset_index()[:-1], np.c_[T, P, 3 * T][:-1])
    assert (list(record), record.attrs["units"]["p"]) == (["p", "q"], "bar")
    assert find_column(record, "Channel_2_Data") == "p"


def test_the_shared_files(shared):
    for name, expected in json.loads((shared / "faults/expected.json").read_text("utf-8")).items():
        record = read_record(shared / "faults" / name)
        label = next(x for x in record if x.startswith(expected["name"] or ""))
        assert len(record) == expected["rows"]
        assert_allclose(record[label].iloc[:3], expected["first_values"])
        assert expected["unit"] in (None, record.attrs["units"].get(label))
        if name.endswith(".lvm"):
            assert "up to 0.26% off" in notes(record)
            record = read_record(shared / "faults" / name, rate=5120)
        assert_allclose(np.diff(record.index), expected["step"], rtol=1e-4)
