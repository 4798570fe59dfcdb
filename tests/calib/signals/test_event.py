import numpy as np
import pytest

from calib.signals.event import find_event

PERIOD, DECAY = 0.4, 1.5
SHAPES = {
    "square": lambda phase: np.sign(np.sin(phase)),
    "sine": np.sin,
    "drop": lambda phase: -np.sin(phase),
    "narrow": lambda phase: np.sign(np.sin(phase)) * (phase % np.pi < 0.15),
}


def surge(age, shape="square"):
    return 30 * (age > 0) * np.exp(-np.abs(age) / DECAY) * SHAPES[shape](2 * np.pi * age / PERIOD)


def dirty(t, head):
    """Two sensors, one of which sees no transient, with noise, hum, drift, spikes and missing cells."""
    rng = np.random.default_rng(0)
    heads = np.array([40 + head, 45 + 0 * t]) + rng.normal(0, 0.3, (2, len(t)))
    heads += 0.5 * np.sin(2 * np.pi * 50 * t) + 3 * np.sin(t / 40)
    heads[0, rng.integers(len(t), size=20)] += 200
    heads[rng.random(heads.shape) < 0.01] = np.nan
    return heads


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rate", [500, 2000])
def test_an_event_in_a_long_dirty_record(shape, rate):
    t = np.arange(0, 300, 1 / rate)
    start, end = find_event(t, dirty(t, surge(t - 170, shape)))
    assert 170 - 5 * PERIOD < start <= 170
    assert 170 + DECAY * np.log(30 / 0.5) < end < 170 + 10 * DECAY


def test_a_gentle_first_stage_is_not_missed():
    t = np.arange(0, 100, 1e-3)
    closing = 10 * np.clip((t - 48) / 2, 0, 1) ** 3 * (t <= 50)
    assert 44 < find_event(t, dirty(t, closing + surge(t - 50)))[0] <= 48


@pytest.mark.parametrize("duration", [0.3, 1, 2, 3, 4, 5])
def test_a_record_that_is_all_event_is_kept_whole(duration):
    t = np.arange(0, duration, 1e-3)
    assert find_event(t, surge(t)[None]) == (0, t[-1])


def test_a_start_inside_a_gap():
    t = np.arange(0, 100, 1e-3)
    heads = dirty(t, surge(t - 50))
    heads[:, (t > 49.5) & (t < 50.5)] = np.nan
    assert 45 < find_event(t, heads)[0] <= 50


@pytest.mark.parametrize("n", [1, 2, 5000])
def test_a_record_without_an_event_is_kept_whole(n):
    t = np.arange(n) / 1000
    for row in (np.zeros(n), np.full(n, np.nan), np.random.default_rng(0).normal(size=n)):
        assert find_event(t, row[None]) == (0, t[-1])
