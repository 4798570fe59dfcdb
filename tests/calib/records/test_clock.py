import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from calib.core.errors import InputError
from calib.records import read_record


def notes(record):
    return " ".join(record.attrs["notes"])


@pytest.fixture
def clean(clean):
    """The first rows, which are enough to try a clock."""
    return clean[:400]


def stamped(clean, form, start="2024-03-01 23:59:59.9", head="stamp;p"):
    stamps = pd.Timestamp(start) + pd.to_timedelta(clean[:, 0], "s").round("us")
    return head + "\n" + "".join(f"{s:{form}};{p}\n" for s, p in zip(stamps, clean[:, 1], strict=True))


@pytest.mark.parametrize(
    ("form", "settings"),
    [
        ("%Y-%m-%d %H:%M:%S.%f", {}),
        ("%Y-%m-%dT%H:%M:%S.%f+08:00", {}),
        ("%d.%m.%Y %H:%M:%S,%f", {}),
        ("%d-%b-%Y %H:%M:%S.%f", {}),
        ("%m/%d/%Y %I:%M:%S.%f %p", {"day_first": False}),
        ("%d/%m/%y %H:%M:%S.%f", {"day_first": True}),
        ("%H:%M:%S.%f", {}),
    ],
)
def test_timestamps_across_midnight(clean, save, form, settings):
    record = read_record(save(stamped(clean, form)), **settings)
    assert_array_equal(record.reset_index(), clean[:, :2])


@pytest.mark.parametrize(
    ("separator", "head"), [(";", "Date;Time;p"), (" ", "Date Time p"), (" ", "stamp p")]
)
def test_date_and_time_in_separate_columns(clean, save, separator, head):
    text = stamped(clean, "%d/%m/%Y;%H:%M:%S.%f", head=head).replace(";", separator)
    assert_array_equal(read_record(save(text), columns=["p"]).reset_index(), clean[:, :2])


def test_the_order_of_day_and_month_is_asked_only_where_it_matters(clean, save):
    form = "%d/%m/%Y %H:%M:%S.%f"
    with pytest.raises(InputError, match="Set day_first"):
        read_record(save(stamped(clean, form)))
    for start in ("2024-03-01 12:00", "2024-03-12 23:59:59.9"):
        assert_array_equal(read_record(save(stamped(clean, form, start))).index, clean[:, 0])


def test_a_change_of_zone_is_no_gap(save):
    text = "t,p\n2024-03-31T01:59:59+01:00,1\n2024-03-31T03:00:00+02:00,2\n2024-03-31T01:00:01Z,3\n"
    assert read_record(save(text)).index.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "scale", "offset", "settings"),
    [
        ("time", 1000, 0, {"time_unit": "ms"}),
        ("time (ms)", 1000, 0, {"time_unit": "milliseconds"}),
        ("t_min", 1 / 60, 0, {}),
        ("millis", 1000, 0, {}),
        ("timestamp", 1000, 1.7e12, {"time_unit": "ms"}),
        ("Sample", 500, 1, {"rate": 500}),
        ("k", 500, 0, {"rate": 500, "time": "k"}),
        ("time", 0, 0, {"rate": 500}),
        ("Aika", 1, 0, {}),
    ],
)
def test_units_indices_and_rates(clean, name, scale, offset, settings):
    record = read_record({name: np.arange(400) * scale / 500 + offset, "p": clean[:, 1]}, **settings)
    assert_allclose(record.reset_index(), clean[:, :2], atol=1e-10)


STEPS, WAVE = np.arange(50.0), np.sin(np.arange(50.0))


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"t (ms)": STEPS}, {"time_unit": "s"}, 'in ms, but time_unit = "s"'),
        ({"time (ticks)": STEPS}, {}, "no unit of time. Set time_unit"),
        ({"t": STEPS}, {"time_unit": "bar"}, "must be a unit of time"),
        ({"Sample": STEPS}, {}, "only counts the samples.*set rate"),
        ({"column": STEPS}, {}, "only counts the samples"),
        ({"q": WAVE}, {}, "no time column.*Set time.*set rate"),
        ({"T": WAVE, "flow l/s": WAVE, "p_min": STEPS}, {}, "no time column"),
        ({"t1 (s)": STEPS, "t2 (s)": STEPS + 1}, {}, r'"t1 \(s\)" \(column 1\) or.*Set time'),
        ({"t": STEPS / 7}, {"time": "t", "rate": 7}, "time and rate are both set"),
        ({"time": STEPS + 1.7e12}, {}, "Set time_unit"),
        ({"time": 45352.5 + STEPS / 86400}, {}, 'time_unit = "d"'),
        ({"t": STEPS % 25}, {}, "restarts at row 26, from 24 s to 0 s.*set rate"),
        ({"t": STEPS // 25}, {}, "48 of 50 rows repeat.*set rate"),
        ({"t": STEPS // 2, "q": STEPS % 2}, {}, "each time has 2 rows"),
        ({"t": STEPS}, {"rate": -1}, "positive number"),
    ],
)
def test_doubtful_clocks_are_refused(columns, settings, message):
    with pytest.raises(InputError, match=message):
        read_record(columns | {"p": WAVE}, **settings)


@pytest.mark.parametrize("rounding", [np.round, np.floor])
@pytest.mark.parametrize("rate", [2000, 2560, 25600])
def test_times_with_too_few_digits_are_spread(rounding, rate):
    t, p = np.arange(5000) / rate, np.sin(np.arange(5000) / 9)
    record = read_record({"t": rounding(t * 1000 + 1e-9) / 1000, "p": p})
    assert_array_equal(record["p"], p)
    assert_allclose(record.index, t, atol=0.1 / rate)
    assert "too few digits" in notes(record)


@pytest.mark.parametrize(
    "order",
    [
        np.random.default_rng(0).permutation(400),
        np.arange(400)[::-1],
        np.r_[200:400, :200],
        np.r_[:300, 200:400],
    ],
    ids=["shuffled", "reversed", "swapped", "overlapping copy"],
)
def test_rows_out_of_order_are_sorted(clean, order):
    record = read_record(clean[order], time=1)
    assert_array_equal(record.reset_index(), clean)
    assert "Sorted" in notes(record)


def test_repeats_are_averaged_and_rows_without_a_time_left_out():
    record = read_record({"t": [0, 1, 1, np.nan, 2], "p": [1, 2, 4, 9, 5], "q": [1, np.nan, 7, 9, 5]})
    assert record.reset_index().to_numpy().tolist() == [[0, 1, 1], [1, 3, 7], [2, 5, 5]]
    assert "Merged 1 row with" in notes(record)
    assert "no time, the first at row 4" in notes(record)


def test_gaps_and_uneven_steps_are_reported(clean):
    assert not read_record({"t (s)": clean[:, 0], "p": clean[:, 1]}).attrs["notes"]
    assert "1 gap. The longest is 0.102 s, after 0.198 s" in notes(read_record(clean[np.r_[:100, 150:400]]))
    assert "uneven" in notes(read_record({"t": STEPS + WAVE / 4, "p": WAVE}))
