"""Intervals on a linear model, whose true errors are known by repetition."""

import numpy as np
import pytest
from scipy.signal import resample_poly
from synthetic import NOISES, ar1, lab_rig, noisy, to_fit, white

import calib
from calib.forward.base import Channel
from calib.problem.noise import channel_weights, estimate_noise

TIMES = np.arange(1000) / 500
EVERY = np.ones(1000, bool)


def _score(noise, kept=EVERY, zeroed_on=0, repeats=150):
    """The coverage of the 95% intervals, and their width over what the scatter calls for."""
    t = TIMES[kept]
    shapes = np.exp(-t) * np.array([np.sin(18 * t), t * np.cos(18 * t), np.sign(np.sin(18 * t))])
    slopes = np.concatenate((shapes, 0.6 * shapes), axis=1)
    channels = tuple(Channel(name, t, 50 * shapes[0], zeroed_on=zeroed_on) for name in "AB")
    errors, sds = [], []
    for seed in range(repeats):
        drawn = noise(np.random.default_rng(seed), TIMES, 2)[kept]
        drawn = (drawn - (drawn[:zeroed_on].mean(axis=0) if zeroed_on else 0)).T.ravel()
        residual = drawn - np.linalg.lstsq(slopes.T, drawn)[0] @ slopes
        model = estimate_noise(channels, residual, slopes, channel_weights(channels, residual, 3))
        inverse = np.linalg.pinv(model.whiten(slopes).T)
        errors.append(inverse @ model.whiten(drawn))
        sds.append(np.linalg.norm(inverse, axis=1))
    errors, sds = np.array(errors), np.array(sds)
    return np.mean(abs(errors) < 1.96 * sds), sds.mean(axis=0) / np.sqrt(np.mean(errors**2, axis=0))


def _shared_by_both(rng, times, sensors):
    return ar1(rng, times, 1) + 0.3 * white(rng, times, sensors)


_DROPPED = np.random.default_rng(0).random(1000) < 0.5
_TWO_RATES = (TIMES < 0.6) | (np.arange(1000) % 5 == 0)


@pytest.mark.parametrize(
    "options",
    [{"noise": noise} for noise in (*NOISES.values(), _shared_by_both)]
    + [{"noise": noise, "kept": kept} for noise in (white, ar1) for kept in (_DROPPED, _TWO_RATES)]
    + [{"noise": white, "zeroed_on": 30}],
)
def test_intervals_hold_the_truth_and_no_more(options):
    coverage, widths = _score(**options)
    assert 0.90 <= coverage <= 0.98
    assert widths.max() < 1.3


def test_sampling_ten_times_faster_adds_nothing(lab_clean):
    slow = noisy(lab_clean, 3, ar1).iloc[::2]
    fast = resample_poly(slow.to_numpy(), 10, 1, padtype="line")[:-9]
    fast = {"time": np.arange(len(fast)) / 2500, "p2": fast[:, 0], "p3": fast[:, 1]}
    few, many = (calib.fit(to_fit(lab_rig(), record)) for record in (slow, fast))
    assert len(many.traces["p3"].measured) > 9 * len(slow)
    for name in few.names:
        assert many.parameters[name].stderr / few.parameters[name].stderr == pytest.approx(1, abs=0.2)
