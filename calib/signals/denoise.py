"""Taking the noise out of a signal that is to drive a model."""

import numpy as np
from scipy.fft import dct, idct
from scipy.ndimage import uniform_filter1d

from calib.signals.landmarks import jitter
from models.common import Array

_BAND = 41  # cosines whose power is pooled


def denoised(times: Array, heads: Array) -> Array:
    """A Wiener filter against white noise: bands that hold only noise go, and the others stay.

    A model carries the noise of its input along as if it were signal. Uneven samples are returned as they are.
    """
    steps = np.diff(times)
    if len(times) < 4 * _BAND or np.quantile(steps, 0.99) > 1.5 * np.quantile(steps, 0.01):
        return heads
    cosines = dct(heads, norm="ortho")
    power = uniform_filter1d(cosines**2, _BAND)
    # Twice the noise, since by chance a band of noise alone often holds more than its mean.
    excess = np.maximum(power - 2 * jitter(heads) ** 2, 0)
    return idct(cosines * excess / np.maximum(excess + jitter(heads) ** 2, 1e-300), norm="ortho")
