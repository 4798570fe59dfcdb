import numpy as np
import pytest
from scipy.fft import irfft
from scipy.signal import freqz, lfilter

from calib.signals.input_noise import InputNoise, estimate_input_noise
from calib.signals.whitening import adjoint, diagonal, product

COUNT = 2000
ANGLES = np.linspace(0, np.pi, COUNT + 1)
# Two outputs of one resonator, the second of them later.
POLES, ZEROS = [1, 0, 0, 0, 0, 0, 0, 0, 0.9], ([0, 1], [0, 0, 0, 0, 2])
GAIN = np.array([[freqz(zeros, POLES, ANGLES)[1]] for zeros in ZEROS])


def test_the_whitener_is_causal_and_whitens():
    own = np.array([[1.0], [9.0]]) * np.ones(COUNT + 1)
    found = InputNoise(GAIN, np.full(COUNT + 1, 4.0), own).whitener
    white = product(product(found, diagonal(own) + 4 * product(GAIN, adjoint(GAIN))), adjoint(found))
    assert np.abs(white - np.eye(2)[..., None]).max() < 0.01
    assert np.abs(irfft(found)[..., COUNT:]).max() < 1e-6


@pytest.mark.parametrize("phi", [0, 0.8])
def test_the_input_s_noise_is_told_from_the_outputs(phi):
    rng = np.random.default_rng(0)
    noise = lfilter([0.5], [1, -phi], rng.standard_normal(COUNT))
    residuals = [lfilter(zeros, POLES, noise) for zeros in ZEROS] + rng.normal(0, [[1], [2]], (2, COUNT))
    found = estimate_input_noise(GAIN, residuals, noise, 200)
    at = [250, 750, 1250]
    assert found.input[at] == pytest.approx(np.abs(freqz([0.5], [1, -phi], ANGLES[at])[1]) ** 2, rel=0.3)
    assert found.outputs.mean(axis=1) == pytest.approx([1, 4], rel=0.15)
    assert not found.hum.any()
