"""Whitening a whole record by its noise, for tests of the model. Fits themselves use `noise`.

The noise is taken to be stationary with a smooth spectrum S, plus hum, plus drift. Its covariance is then about

    Σ = Dᵀ S^½ (R + UUᵀ) S^½ D,

with D the orthonormal DCT of each channel, R the correlation between channels, and the columns of U the shapes whose
amounts are unknown: hum, and the error of the grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import dct, idct, next_fast_len, rfft
from scipy.ndimage import maximum_filter1d, median_filter

from calib.forward.base import Channel
from calib.problem.drift import Walk
from calib.problem.noise import places_of
from calib.problem.spectrum import DctCoefficients, estimate_spectra
from models.common import Array

# So many of the first cosines are slower than any oscillation that a record must hold.
SLOW = 4
# No record is trusted to less than this share of its range, and no band to less than this share of the mean power.
LEAST_NOISE, _LEAST_POWER = 5e-4, 0.05
_SHARED = 4.0  # standard errors, by which channels must correlate
# Hum: the most lines, how far each stands above the median of so many neighbours, and the degree of its envelope.
_MOST_LINES, _PROMINENCE, _NEIGHBOURS, _DEGREE = 4, 25, 81, 2
_MAINS, _OFF_MAINS = np.outer([50, 60], [1, 2, 3]).ravel(), 0.01
# Other lines are hum where the model has under so many times their power, and they vary by less than this factor.
_QUIET_MODEL, _STEADY = 4, 2.0
# They must be there before the model has moved by this share of its range, if so many cycles fit into that time.
_STILL, _LEAST_CYCLES = 0.02, 1.5
_PADDING = 4
_UNKNOWN = 1e3  # times the residuals' size, for an amount that is not known at all


@dataclass(frozen=True)
class Whitener:
    """Takes rows of n residuals to n independent cosine coefficients of unit variance.

    Attributes:
        places: Where each channel lies in a row.
        spectrum: S, (n,).
        mixing: R^(−½), or None where the channels are independent.
        shapes, shrinking: The k orthonormal axes of U, (k, n), and the share of each that is taken out.
        walks: The drift of each channel, which S includes.
    """

    places: list[slice]
    spectrum: Array
    mixing: Array | None = None
    shapes: Array | None = None
    shrinking: Array | None = None
    walks: Sequence[Walk] = ()

    def __call__(self, rows: Array) -> Array:
        white = cosines(rows, self.places) / np.sqrt(self.spectrum)
        if self.mixing is not None:
            white = (self.mixing @ white.reshape(*white.shape[:-1], len(self.mixing), -1)).reshape(
                white.shape
            )
        if self.shapes is not None and self.shrinking is not None:
            white -= (white @ self.shapes.T * self.shrinking) @ self.shapes
        return white

    def coloured(self, white: Array) -> Array:
        """The inverse, but for the channels' correlation and the shapes."""
        scaled = white * np.sqrt(self.spectrum)
        return np.concatenate([idct(scaled[..., at], norm="ortho") for at in self.places], axis=-1)


def cosines(rows: Array, places: list[slice]) -> Array:
    return np.concatenate([dct(rows[..., at], norm="ortho") for at in places], axis=-1)


def estimate_whitener(
    channels: tuple[Channel, ...],
    residuals: Array,
    signal: Array,
    nuisance: Array,
    walks: Sequence[Walk] = (),
) -> Whitener:
    """From the residuals (n,), less whatever lies along the rows of `signal`.

    `nuisance` has a row for each shape that may be in the residuals, about once.
    `walks` gives the drift, if that is known.
    """
    places = places_of(channels)
    means = np.zeros((len(places), len(residuals)))
    for mean, at in zip(means, places, strict=True):
        mean[at] = 1.0  # which says nothing of the noise, since it may be an offset
    directions, coefficients = (
        cosines(np.vstack((signal, nuisance, means)), places),
        cosines(residuals, places),
    )
    directions /= np.linalg.norm(directions, axis=1, keepdims=True) + 1e-300
    spectra, left = estimate_spectra(
        [DctCoefficients(coefficients[at], directions[:, at].T) for at in places], SLOW
    )
    mixing = _mixing([e / np.sqrt(s) for e, s in zip(left, spectra, strict=True)])
    dof = 1 - np.sum(np.linalg.qr((directions / np.sqrt(np.concatenate(spectra))).T)[0] ** 2, axis=1)
    least = LEAST_NOISE * max(np.nanmax(c.measured) - np.nanmin(c.measured) for c in channels)
    walks = walks or [Walk.of(e, dof[at]) for e, at in zip(left, places, strict=True)]
    cautious = [
        np.maximum(walk.added_to(spectrum), max(least**2, _LEAST_POWER * spectrum[3 * SLOW :].mean()))
        for spectrum, walk in zip(spectra, walks, strict=True)
    ]
    plain = Whitener(places, np.concatenate(cautious), mixing)
    _, sizes, shapes = np.linalg.svd(plain(nuisance), full_matrices=False)
    return replace(plain, shapes=shapes, shrinking=1 - 1 / np.hypot(1, sizes), walks=walks)


def _mixing(whites: list[Array]) -> Array | None:
    if len(whites) < 2 or len(set(map(len, whites))) > 1 or not all(white.any() for white in whites):
        return None
    correlation = np.corrcoef(whites)
    if np.abs(correlation - np.eye(len(whites))).max() < _SHARED / np.sqrt(len(whites[0])):
        return None
    sizes, axes = np.linalg.eigh(correlation)
    return axes / np.sqrt(np.maximum(sizes, _LEAST_POWER)) @ axes.T


def find_hum(channels: tuple[Channel, ...], residuals: Array) -> Array:
    """Rows that span the steady sinusoids in the residuals (n,), each large enough to take up any amount."""
    rows = []
    for channel, at in zip(channels, places_of(channels), strict=True):
        known = np.isfinite(channel.measured)
        times, left, fitted = channel.x[known], residuals[at], residuals[at] + channel.measured[known]
        for frequency in _lines(times, left, fitted):
            waves = _waves(times, frequency)
            rows.append(np.zeros((len(waves), len(residuals))))
            rows[-1][:, at] = _UNKNOWN * left.std() * waves
    return np.concatenate(rows) if rows else np.empty((0, len(residuals)))


def _lines(times: Array, left: Array, fitted: Array) -> list[float]:
    """A model's own error also makes lines, but only where the model swings, and they seldom keep their size."""
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    size, taper = next_fast_len(_PADDING * len(times), real=True), np.hanning(len(times))
    power, model = (
        np.abs(rfft(taper * np.interp(even, times, row - row.mean()), size)) ** 2 for row in (left, fitted)
    )
    floor = np.repeat(median_filter(power[::_PADDING], _NEIGHBOURS, mode="mirror"), _PADDING)[: len(power)]
    peaks = (power == maximum_filter1d(power, 8 * _PADDING)) & (power > _PROMINENCE * floor)
    peaks[: 2 * SLOW * _PADDING] = False
    found, still = [], np.argmax(np.abs(fitted - fitted[0]) > _STILL * np.ptp(fitted))
    for peak in sorted(np.flatnonzero(peaks), key=lambda peak: -power[peak])[: 2 * _MOST_LINES]:
        frequency = peak / (size * step)
        aliases = np.abs((_MAINS * step + 0.5) % 1 - 0.5) / step
        mains = (
            np.abs(frequency - aliases) < _OFF_MAINS * np.minimum(_MAINS, 3 * aliases) + 1 / (size * step)
        ).any()
        turned = left * np.exp(2j * np.pi * frequency * times)
        amplitudes = [_amplitude(part) for part in np.array_split(turned, 3)]
        quiet = model[peak - 2 * _PADDING : peak + 2 * _PADDING].max() < _QUIET_MODEL * power[peak]
        if (times[still] - times[0]) * frequency > _LEAST_CYCLES and not mains:
            amplitudes.append(_amplitude(turned[:still]))
        if (mains or quiet) and max(amplitudes) < _STEADY * min(amplitudes):
            found.append(frequency)
    return found[:_MOST_LINES]


def _amplitude(turned: Array) -> float:
    return float(abs(np.average(turned, weights=np.hanning(len(turned) + 2)[1:-1])))


def _waves(times: Array, frequency: float) -> Array:
    """Sinusoids under slow envelopes, which take up a small error in the frequency too."""
    phase, along = 2 * np.pi * frequency * (times - times[0]), np.interp(times, times[[0, -1]], [-1, 1])
    return np.array([wave(phase) * along**power for power in range(_DEGREE + 1) for wave in (np.cos, np.sin)])
