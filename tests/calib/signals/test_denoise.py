import numpy as np

from calib.signals.denoise import denoised

TIMES = np.arange(2000) / 1000
SWING = 10 * np.exp(-2 * TIMES) * np.sin(20 * TIMES) ** 3


def test_noise_goes_and_the_signal_stays():
    noise = np.random.default_rng(0).normal(0, 0.1, len(TIMES))
    assert np.std(denoised(TIMES, SWING + noise) - SWING) < 0.03


def test_a_clean_step_keeps_its_edge():
    step = np.where(TIMES > 1, 10.0, 0.0)
    assert np.abs(denoised(TIMES, step) - step).max() < 1e-9
