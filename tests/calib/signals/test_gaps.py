"""A record that a huge gap breaks is cut to the stretch that holds the event."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from synthetic import lab_rig

import calib
from calib.core.errors import InputError
from calib.observations.record import observe


def broken(data, gap, count):
    """With `count` quiet rows on either side, `gap` seconds away."""
    quiet = data.iloc[np.arange(count) % 100]
    before, after = (quiet.set_axis(np.arange(count) / 500 + start) for start in (-gap, gap))
    return pd.concat([before, data, after]).rename_axis("time")


@pytest.mark.parametrize(
    ("gap", "count", "window"), [(3600, 2000, None), (1e6, 1, None), (90, 50, [-99, 99])]
)
def test_only_the_stretch_with_the_event_is_kept(lab_case, gap, count, window):
    data = lab_case.record.data
    record = observe(lab_case.replace(record={"data": broken(data, gap, count), "window": window}))
    assert_array_equal(record.times, data.index)
    assert "Kept 0 to 3 s" in " ".join(record.notes)


def test_a_dropout_is_no_break(lab_case):
    data = lab_case.record.data.iloc[np.r_[:600, 1100:1501]]
    assert_array_equal(observe(lab_case.replace(record={"data": data})).times, data.index)


def test_a_bare_record_shows_the_same_peaks(lab_case):
    data = lab_case.record.data
    whole, cut = (calib.inspect(source).columns[1].swing for source in (data, broken(data, 1e5, 500)))
    assert_array_equal(cut.peaks, whole.peaks)
    assert cut.centre == whole.centre


def test_a_simulation_does_not_march_through_the_gap(lab_case):
    case = lab_rig().replace(record={"data": broken(lab_case.record.data, 1e6, 200)})
    with pytest.raises(InputError, match=r"in gaps.*window = \[0, 3\]"):
        calib.simulate(case)


def test_a_counter_that_wraps_round_gives_the_wave_speed(shared):
    assert calib.fit(shared / "faults/wrap_fit.toml").best["a"] == pytest.approx(1300, rel=0.005)
