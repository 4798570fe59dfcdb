import numpy as np
import pytest
from synthetic import NOISES

from calib.forward.base import Channel
from calib.problem.whitener import estimate_whitener, find_hum

TIMES = np.arange(1500) / 500
WAVE = 30 * np.exp(-TIMES) * np.sin(15 * TIMES) * (TIMES > 0.42)


def _whitener(noise):
    channels = tuple(Channel(str(row), TIMES, WAVE - one) for row, one in enumerate(noise))
    residuals = noise.ravel()
    nuisance = np.vstack((0 * residuals, find_hum(channels, residuals)))
    return estimate_whitener(channels, residuals, np.tile(WAVE, (1, len(noise))), nuisance)


@pytest.mark.parametrize("kind", NOISES)
def test_a_score_along_a_wave_has_unit_variance_in_any_noise(kind):
    rng, scores = np.random.default_rng(0), []
    signature = np.tile(np.gradient(WAVE), 2)
    for _ in range(40):
        noise = NOISES[kind](rng, TIMES, 2).T
        whiten = _whitener(noise)
        scores.append(whiten(signature) @ whiten(noise.ravel()) / np.linalg.norm(whiten(signature)))
    # Within three standard errors. A band with hardly any noise is trusted less than it might be, on purpose.
    assert (0.3 if kind == "low-pass" else 0.65) < np.std(scores) < 1.35


def test_noise_that_two_sensors_share_counts_once():
    rng = np.random.default_rng(0)
    noise = rng.standard_normal(1500) + 0.5 * rng.standard_normal((2, 1500))
    both = np.tile(np.gradient(WAVE), 2)
    information = np.sum(_whitener(noise)(both) ** 2)
    assert information == pytest.approx(both @ both / (2 + 0.5**2), rel=0.15)


def test_a_line_is_hum_only_if_it_is_there_before_the_event():
    noise, line = 0.1 * np.random.default_rng(0).standard_normal(1500), np.sin(2 * np.pi * 23 * TIMES)
    for residuals, rows in ((noise + line, 6), (noise + line * (TIMES > 0.42), 0)):
        assert len(find_hum((Channel("p", TIMES, WAVE - residuals),), residuals)) == rows
