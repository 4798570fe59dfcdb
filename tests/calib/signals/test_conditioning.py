import tracemalloc

import numpy as np
import pytest

from calib.core.errors import InputError
from calib.signals.conditioning import condition

EVEN = np.arange(40_001) / 10_000


def transient(t):
    """Two sensors' decaying square waves of 30 m on a level of 40 m, with fronts some 10 ms wide."""
    age = t - np.array([[0.5], [0.53]])
    return 40 + 15 * (1 + np.tanh(age / 0.005)) * np.exp(-age / 2) * np.tanh(10 * np.sin(19 * age))


def hum(t, frequency):
    phase = 2 * np.pi * frequency * t
    return np.sin(phase + 1) + 0.4 * np.sin(2 * phase) + 0.3 * np.cos(3 * phase)


def mismatch(record):
    return np.nanmax(np.abs(record.heads - record.filter(transient(record.model_times))))


@pytest.mark.parametrize("rate", [None, 10_000, 20_000])
def test_nothing_to_do_costs_nothing(rate):
    heads = transient(EVEN)
    record = condition(EVEN, heads, rate=rate)
    assert record.heads is heads and record.model_times is EVEN and record.filter(heads) is heads
    assert record.notes == ()


@pytest.mark.parametrize("rate", [200, 333.3, 3000, 9000])
def test_record_and_model_are_filtered_alike(rate):
    record = condition(EVEN, transient(EVEN), rate=rate)
    assert np.diff(record.times) == pytest.approx(1 / rate)
    assert len(record.model_times) <= 4 * len(record.times) + 1
    assert mismatch(record) < 0.03  # 0.1% of the surge


def test_a_front_too_steep_for_the_model_times_is_off_by_an_eighth_of_a_sample_at_most():
    for when in np.linspace(1.00005, 1.01005, 11):
        record = condition(EVEN, 1.0 * (when < EVEN)[None], rate=100)
        error = record.heads - record.filter(1.0 * (record.model_times > when)[None])
        assert abs(error.sum()) < 1 / 8 + 0.005  # the record itself places it to 0.005 of a new sample


def test_uneven_times_missing_cells_and_gaps():
    rng = np.random.default_rng(0)
    t = np.sort(rng.uniform(0, 4, 150_000))
    t = t[(t < 2) | (t > 2.2)]
    heads = transient(t)
    heads[rng.random(heads.shape) < 0.05] = np.nan
    heads[1, t < 0.3] = np.nan
    record = condition(t, heads, rate=250)
    assert mismatch(record) < 0.03
    first, second = np.isnan(record.heads)
    from_gap = np.abs(record.times - 2.1)
    assert first[from_gap < 0.1].all() and not first[from_gap > 0.13].any()
    assert second[record.times < 0.3].all() and not second[(record.times > 0.33) & (from_gap > 0.13)].any()
    assert "gaps" in record.notes[0]


@pytest.mark.parametrize("frequency", [101, 130, 199, 800, 803, 4990])
def test_a_tone_above_the_new_nyquist_vanishes(frequency):
    record = condition(EVEN, np.sin(2 * np.pi * frequency * EVEN)[None], rate=200)
    assert np.abs(record.heads[0, 6:-6]).max() < 1e-3


def test_a_slow_tone_and_a_level_pass():
    record = condition(EVEN, np.array([np.sin(2 * np.pi * 30 * EVEN), 40 + 0 * EVEN]), rate=173)
    assert record.heads[0, 6:-6] == pytest.approx(np.sin(2 * np.pi * 30 * record.times[6:-6]), abs=2e-3)
    assert record.heads[1] == pytest.approx(40, abs=1e-10)


@pytest.mark.parametrize("when", [1.0, 1.0013, 1.0037])
def test_a_front_does_not_move(when):
    record = condition(EVEN, np.tanh((EVEN - when) / 2e-4)[None], rate=200)
    near = np.abs(record.times - when) < 0.005
    assert np.interp(0, record.heads[0, near], record.times[near]) == pytest.approx(when, abs=0.03 / 200)


def test_filter_takes_a_batch():
    record = condition(EVEN, transient(EVEN) + hum(EVEN, 50), rate=500, notch=50)
    batch = np.random.default_rng(0).normal(size=(3, 2, len(record.model_times)))
    np.testing.assert_allclose(record.filter(batch), [record.filter(one) for one in batch], atol=1e-12)


@pytest.mark.parametrize(
    ("nominal", "actual", "rate"), [(50, 50.13, None), (60, 59.7, 1000), (50, 49.9, 300)]
)
def test_hum_is_removed_at_its_actual_frequency(nominal, actual, rate):
    heads = transient(EVEN) + hum(EVEN, actual)
    heads[0, 9000:12_000] = np.nan
    record = condition(EVEN, heads, rate=rate, notch=nominal)
    left = record.heads - record.filter(transient(record.model_times))
    assert np.sqrt(np.nanmean(left**2)) < 0.04  # of 0.79 m
    assert np.isnan(record.heads[0]).any() and not np.isnan(record.heads[1]).any()


def test_the_notch_leaves_a_sloping_level_alone():
    t = EVEN[:1234]
    record = condition(t, (40 + 3 * t + hum(t, 50))[None], notch=50)
    assert record.filter((40 + 3 * t)[None])[0] == pytest.approx(40 + 3 * t, abs=1e-9)


@pytest.mark.parametrize(("t", "reason"), [(EVEN[:300], "under 3 cycles"), (EVEN[::200], "cannot show")])
def test_a_notch_that_cannot_work_says_so(t, reason):
    heads = transient(t)
    record = condition(t, heads, notch=50)
    assert record.heads is heads and reason in record.notes[0]


def test_despiking_takes_the_spikes_and_nothing_else():
    t = np.arange(300_000) / 1000
    heads = 30 * np.sign(np.sin(7 * t))[None] + np.random.default_rng(0).normal(0, 0.1, len(t))
    heads[0, 100:105] += [10, 20, 30, 20, 10]  # a sharp peak
    heads[0, 898] += 20  # a front's overshoot
    spikes = [0, 300, 5000, 6000, 6001, 7000, 7001, 7002, 2**18 - 1, 299_999]
    heads[0, spikes] += [9, -4, 500, 8, 5, -9, -20, -7, 6, -7]
    record = condition(t, heads, despike=True)
    assert np.flatnonzero(np.isnan(record.heads)).tolist() == spikes
    assert record.notes == ("Left out 10 samples in lone spikes.",) and not np.isnan(heads).any()


def test_despiking_spares_the_flicker_of_a_quantised_record():
    heads = 40 + 30 * (EVEN > 2) + np.random.default_rng(0).normal(0, 0.02, (1, len(EVEN)))
    assert not np.isnan(condition(EVEN, heads.round(1), despike=True).heads).any()


def test_a_dead_sensor_stays_missing():
    heads = transient(EVEN)
    heads[0] = np.nan
    record = condition(EVEN, heads, rate=500, despike=True, notch=50)
    assert np.isnan(record.heads[0]).all() and mismatch(record) < 0.03


def test_reducing_needs_less_memory_than_the_record():
    t = np.arange(2_000_000) / 1e5
    heads = np.tile(t, (3, 1))
    tracemalloc.start()
    record = condition(t, heads, rate=200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < heads.nbytes
    assert record.heads[2, 6:-6] == pytest.approx(record.times[6:-6], abs=1e-6)


@pytest.mark.parametrize("options", [{"rate": 0}, {"rate": 0.1}, {"notch": -50}, {"notch": np.nan}])
def test_impossible_frequencies_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        condition(EVEN, transient(EVEN), **options)
