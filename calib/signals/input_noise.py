"""Telling the noise of a system's input from that of its outputs, by their residuals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import dct, rfft
from scipy.ndimage import median_filter

from calib.signals.landmarks import jitter
from calib.signals.whitening import Transfer, adjoint, diagonal, filtered, product, solved, whitener
from models.common import Array, Mask

# A spectrum is white noise plus low-pass shapes of these orders. Their corners are an octave apart, and the
# lowest has so many cycles in the record.
_ORDERS, _SLOWEST = (2, 8), 4
_STEPS = 40
# Of a residual's variance: no spectrum falls below it.
_FLOOR = 1e-6
_TINY = 1e-30
# The input's noise has at most so many times the power that its own record shows.
_MARGIN = 5
# A cosine so many times the median of so many around it is a line, such as hum. Chance seldom puts one there.
_LINE, _NEIGHBOURS = 50, 31
# Fewer quiet samples than this show no memory, and the noise is allowed that of an AR(1) with this φ.
_LEAST_QUIET, _UNSEEN_MEMORY = 40, 0.8


@dataclass(frozen=True)
class InputNoise:
    """Residuals g·n − e, from noise n on the input and e on the outputs. White noise's spectrum is its variance.

    Attributes:
        gain: The transfer function g, as (outputs, 1, frequencies).
        input, outputs: The spectra N of n, as (frequencies,), and E of e, as (outputs, frequencies).
        hum: The frequencies at which the input swings even before the event. The spectra leave such lines out.
    """

    gain: Transfer
    input: Array
    outputs: Array
    hum: Mask | bool = False

    @cached_property
    def ratio(self) -> Array:
        """N gᴴE⁻¹g: how many times the input's noise outweighs the outputs' own."""
        return self.input * np.sum(np.abs(self.gain[:, 0]) ** 2 / self.outputs, axis=0)

    @cached_property
    def whitener(self) -> Transfer:
        """The causal filter that makes the residuals white. Their spectrum is S = E + N g gᴴ."""
        return whitener(diagonal(self.outputs) + self.input * product(self.gain, adjoint(self.gain)))


def estimate_input_noise(gain: Transfer, residuals: Array, samples: Array, lead_in: int) -> InputNoise:
    """From even `residuals` as (outputs, n), and the input's `samples`, of which `lead_in` are steady.

    Whittle's likelihood is raised by multiplicative steps, which keep the amount of each shape positive.
    """
    count, size = residuals.shape[1], gain.shape[-1]
    quiet = samples[:lead_in][np.isfinite(samples[:lead_in])]
    floor, peak = _FLOOR * residuals.var() + _TINY, _peak(samples, quiet) + _TINY
    variances = residuals.var(axis=1)[:, None] + floor
    start = min(peak, float(variances.min()))
    # A resonance that the record's end cuts off would leak into every frequency, so it is whitened first.
    own = np.tile(np.diff(residuals).var(axis=1)[:, None] + floor, size)
    rough = InputNoise(gain, np.full(size, start), own)
    white = rfft(filtered(rough.whitener, residuals), 2 * (size - 1))[:, None] / np.sqrt(count)
    # Every second frequency will do, since the series were padded to twice their length.
    seen, g = solved(rough.whitener[..., ::2], white[..., ::2])[:, 0], gain[:, 0, ::2]
    shapes = _shapes(np.linspace(0, 1, size), count)
    coarse, still_shapes = shapes[:, ::2].copy(), _shapes(np.linspace(0, 1, len(quiet), False)[1:], count)
    # The quiet samples' mean is the input's level. A cosine tells half as much as a complex coefficient.
    still, weight = dct(quiet, norm="ortho")[1:] ** 2 if len(quiet) else quiet, 0.5

    # Half of each variance starts as white, and the other shapes share the rest.
    amounts = np.vstack(([start], variances)) / (2 * len(shapes) * shapes.mean(axis=1))
    amounts[:, 0] *= len(shapes)
    for _ in range(_STEPS):
        spectra = amounts @ coarse
        powers = _powers(seen, g, np.minimum(spectra[0], _MARGIN * peak), spectra[1:] + floor)
        powers[:, 0] *= spectra[0] < _MARGIN * peak
        found, expected = powers @ coarse.T
        level = amounts[0] @ still_shapes + _TINY
        found[0] += weight * still_shapes @ (still / level**2)
        expected[0] += weight * still_shapes @ (1 / level)
        amounts *= found / (expected + _TINY)
    noise = np.minimum(amounts[0] @ shapes, _MARGIN * peak)
    return InputNoise(gain, noise, amounts[1:] @ shapes + floor, _hum(still, size))


def _hum(still: Array, size: int) -> Mask:
    """Which of `size` frequencies lie on a line, from the squares of the lead-in's cosines after the first."""
    numbers = np.arange(1, len(still) + 1)
    # The slowest hold drift, which is no line.
    lines = numbers[(still > _LINE * median_filter(still, _NEIGHBOURS) + _TINY) & (numbers > 2 * _SLOWEST)]
    # The lead-in places a line to within a cosine or two.
    return (np.abs(np.linspace(0, len(still) + 1, size) - lines[:, None]) < 2).any(axis=0)


def _powers(seen: Transfer, g: Transfer, noise: Array, own: Array) -> Array:
    """|vᴴS⁻¹r|² and its expectation vᴴS⁻¹v, where v is g and then each output. They agree at the best spectra."""
    power = np.abs(g) ** 2 / own
    # S⁻¹ is by the formula of Sherman and Morrison.
    kept = 1 / (1 + noise * power.sum(axis=0))
    along = kept * np.sum(g.conj() * seen / own, axis=0)
    found = np.abs(np.vstack((along, (seen - noise * along * g) / own))) ** 2
    return np.array([found, np.vstack((kept * power.sum(axis=0), (1 - noise * kept * power) / own))])


def _shapes(frequencies: Array, count: int) -> Array:
    """As rows, at frequencies that are shares of Nyquist. Order 2 is the spectrum of an AR(1)."""
    corners = 0.5 ** np.arange(max(1, np.log2(count / (np.pi * _SLOWEST))))
    ratio = np.sin(np.pi / 2 * frequencies) / corners[:, None]
    return np.vstack([np.ones(len(frequencies)), *(1 / (1 + ratio**order) for order in _ORDERS)])


def _peak(samples: Array, quiet: Array) -> float:
    """The top of the input's noise spectrum, as an AR(1). It keeps a model's own errors from passing for noise."""
    if len(quiet) < _LEAST_QUIET:
        phi = _UNSEEN_MEMORY
        variance = 3 * jitter(samples) ** 2 / ((1 - phi) * (3 - phi))
    else:
        variance = float(quiet.var())
        phi = max(0.0, 1 - float(np.mean(np.diff(quiet) ** 2) + _TINY) / (2 * variance + _TINY))
    return variance * (1 + phi) / (1 - phi)
