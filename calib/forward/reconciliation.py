"""Errors in variables: what a fit compares with its measurements when a noisy signal drives the model.

The channels are y = F(θ, u) + e, and the input is read as m = u + n. The residual r = F(θ, m) − y is then
g·n − e, with g the model's gain. Least squares on r favours a θ that damps the noise. Two things cure that:

- r passes through a causal filter K that takes out the model's resonance, and leaves the colour of e;
- the slopes are taken with the input û that agrees best with all sensors, whose error is independent of r.

About a point θ₀ the residual is thus K r(θ₀) + W K [F(θ, û) − F(θ₀, û)], at one solve for each θ. W is a
Wiener filter, which drops the bands where the slopes would be those of noise. A fit that ends on its own θ₀
is that of total least squares (the Gauss-Helmert model), with the filtered slopes as instruments.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct, irfft, next_fast_len, rfft
from scipy.sparse import block_diag, csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from calib.forward.base import Channel
from calib.signals.input_noise import InputNoise, estimate_input_noise
from calib.signals.whitening import Transfer, adjoint, diagonal, filtered, minimum_phase, product
from models.common import Array, Indices

# The response to a pulse is followed for twice the record's length, and made to fade by e to this power.
_FADE = 4.0
_PULSE = 1e-3  # of the channels' spread: small enough to be linear
# An input is taken as exact if at no frequency its noise adds this share to the channels' own.
_FAINT = 0.05
# The even clock has at most so many ticks for each sample.
_MOST_TICKS = 4
# The search for the true input ends at this share of its first error, or after so many solves.
_TOLERANCE, _MOST_SOLVES = 0.02, 12
# Each cosine's power is pooled between these multiples of its number, which reach from one odd harmonic to the
# next, and over at least so many cosines.
_POOL, _LEAST_POOL = (0.75, 2.25), 20


class Driven(NamedTuple):
    """A model at one point, as a black box with one measured input.

    Attributes:
        times, readings: The input as it was measured.
        samples, lead_in: The input conditioned like the channels, and how many samples precede the event.
        predict: From values of the input at its `times`, the channels end to end as one row.
        respond: From any times and values of the input, the channels at other times, as (channels, times).
        event: When the event begins.
    """

    times: Array
    readings: Array
    samples: Array
    lead_in: int
    predict: Callable[[Array], Array]
    respond: Callable[[tuple[Array, Array], Array], Array]
    event: float


class EvenClock:
    """Filters need even steps and no gaps, so channels on one clock are interpolated to these `ticks`."""

    def __init__(self, channels: tuple[Channel, ...]) -> None:
        times, steps = channels[0].x, np.diff(channels[0].x)
        count = min(int(np.rint(steps / np.median(steps)).sum()) + 1, _MOST_TICKS * len(times))
        self.ticks, self.step = np.linspace(times[0], times[-1], count, retstep=True)
        known = [np.flatnonzero(np.isfinite(channel.measured)) for channel in channels]
        self._onto = block_diag([_interpolation(self.ticks, times, at) for at in known], "csr")
        self._back = block_diag([_interpolation(times, self.ticks, np.arange(count))] * len(channels), "csr")

    def even(self, rows: Array) -> Array:
        """From (sets, channels end to end) to (sets, channels, ticks)."""
        return (self._onto @ rows.T).T.reshape(len(rows), -1, len(self.ticks))

    def through(self, rows: Array, filters: tuple[Transfer, ...]) -> Array:
        """The rows through each filter in turn. What lies between the ticks passes as it is."""
        before = after = self.even(rows)
        for transfer in filters:
            after = filtered(transfer, after)
        return rows + (self._back @ (after - before).reshape(len(rows), -1).T).T


@dataclass(frozen=True)
class Reconciliation:
    """Called with F(θ, û) as rows, it gives the measurements plus the residual.

    Attributes:
        input: û, with its times.
        fitted: F(θ₀, û).
        anchor: y + K r(θ₀).
        filters: K and W.
    """

    input: tuple[Array, Array]
    fitted: Array
    anchor: Array
    clock: EvenClock
    filters: tuple[Transfer, ...]

    def __call__(self, predicted: Array) -> Array:
        return self.anchor + self.clock.through(predicted - self.fitted, self.filters)


def reconcile(model: Driven, channels: tuple[Channel, ...], noisier: float = 1.0) -> Reconciliation | None:
    """With `noisier` times the power that the input's noise seems to have.

    None where that noise is too faint to matter, or the model fails.
    """
    clock, measured = EvenClock(channels), np.concatenate([channel.measured for channel in channels])
    plain, gain = model.predict(model.readings), _gain(model, clock, _PULSE * float(np.nanstd(measured)))
    if not (np.isfinite(plain).all() and np.isfinite(gain).all()):
        return None
    residuals = np.nan_to_num(plain - measured)
    noise = estimate_input_noise(gain, clock.even(residuals)[0], model.samples, model.lead_in)
    if noise.ratio.max() < _FAINT:
        return None
    noise = replace(noise, input=noisier * noise.input)
    values = _true_input(model, clock, noise, plain, residuals)
    share = _signal_share(noise, clock.even(model.predict(values))[0])
    if not share[-1]:
        values = _low_passed(model.times, values, np.argmin(share) / (2 * (len(share) - 1) * clock.step))
    fitted = model.predict(values)
    if not np.isfinite(fitted).all():
        return None
    # With a determinant of 1, K leaves errors of prediction, on which rival models can be ranked.
    scale = np.exp(np.log1p(noise.ratio).mean() / (2 * len(channels)))
    calming = _unfaded(scale * product(diagonal(minimum_phase(noise.outputs)), noise.whitener))
    band = diagonal(np.tile(np.where(noise.hum, 0, share), (len(channels), 1)))
    anchor = plain - residuals + clock.through(residuals, (calming,))
    return Reconciliation((model.times, values), fitted, anchor, clock, (calming, band))


def _gain(model: Driven, clock: EvenClock, height: float) -> Transfer:
    """g, from the response to a pulse in the input midway through the event."""
    size = 2 * next_fast_len(len(clock.ticks), real=True)
    lags = clock.step * np.arange(-1, size - 1)
    middle = (model.event + clock.ticks[-1]) / 2
    times = np.union1d(model.times, middle + lags[:3])
    values = np.interp(times, model.times, model.readings)
    pulse = np.interp(times - middle, lags[:3], [0, height, 0])
    struck, calm = (model.respond((times, given), middle + lags) for given in (values + pulse, values))
    response = (struck - calm) / height * np.exp(-_FADE * lags / lags[-1])
    return rfft(np.roll(response, -1, axis=1))[:, None]


def _unfaded(transfer: Transfer) -> Transfer:
    """A causal filter whose zeros cancel the resonance of the faded g, made to cancel that of the model."""
    response = irfft(transfer)
    size = response.shape[-1]
    return rfft(response[..., : size // 2] * np.exp(_FADE * np.arange(size // 2) / size), size)


def _true_input(model: Driven, clock: EvenClock, noise: InputNoise, plain: Array, residuals: Array) -> Array:
    """û = m − n, where n = N gᴴS⁻¹r is the likeliest noise.

    g only comes near the model, whose gain changes in time. So GMRES solves for the n that also makes up for
    what g misses of n's own effect.
    """
    backward = noise.input * adjoint(product(noise.whitener, noise.gain))

    def likeliest(missed: Array) -> Array:
        return filtered(backward, filtered(noise.whitener, missed))[0]

    def without(n: Array) -> Array:
        return model.readings - np.interp(model.times, clock.ticks, n)

    def balance(n: Array) -> Array:
        effect = clock.even(plain - model.predict(without(small * n)))[0] / small
        return n + likeliest(np.nan_to_num(effect) - filtered(noise.gain, n[None]))

    first = likeliest(clock.even(residuals)[0])
    # GMRES tries vectors of unit length, and the model is linear only near the noise's own size.
    small = float(np.linalg.norm(first)) / 10 + 1e-12
    operator = LinearOperator((len(first), len(first)), balance, dtype=float)
    return without(gmres(operator, first, rtol=_TOLERANCE, restart=_MOST_SOLVES, maxiter=1)[0])


def _signal_share(noise: InputNoise, fitted: Array) -> Array:
    """W: the share of the fitted channels that is not the noise left in û. Past their peak it only falls."""
    size, count = len(noise.input), fitted.shape[1]
    places = np.arange(count) * (size - 1) // count
    cosines = dct(fitted - fitted.mean(axis=1, keepdims=True), norm="ortho")
    powers = [
        np.sum(cosines**2 / np.where(noise.hum, np.inf, noise.outputs)[:, places], axis=0),
        (noise.ratio / (1 + noise.ratio))[places],
    ]
    # Summed from the weak end, which rounding would otherwise lose.
    above = np.cumsum(np.pad(powers, ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]
    low, high = np.outer(_POOL, np.arange(count)).astype(int)
    total, left = above[:, low] - above[:, np.minimum(high + _LEAST_POOL, count)]
    # Twice the noise, since by chance a band of noise alone often holds more than its mean.
    excess = np.maximum(total - 2 * left, 0)
    shares, peak = excess / (excess + left + 1e-300), np.argmax(np.sum(cosines**2, axis=0))
    return np.interp(np.arange(size), places[peak:], np.minimum.accumulate(shares[peak:]))


def _low_passed(times: Array, values: Array, edge: float) -> Array:
    """Whole up to `edge` Hz, and gone at twice that. Faster noise would alias on the model's moving grid."""
    even = np.linspace(times[0], times[-1], _MOST_TICKS * len(times))
    frequencies = np.arange(len(even)) / (2 * (times[-1] - times[0]))
    kept = np.interp(frequencies, [edge, 2 * edge], [1, 0])
    return np.interp(times, even, idct(kept * dct(np.interp(even, times, values))))


def _interpolation(new: Array, old: Array, known: Indices) -> csr_array:
    """The matrix that takes values at `old` to `new`, along straight lines between the `known` ones."""
    place = np.interp(new, old[known], np.arange(len(known))).round(6)
    left = np.minimum(place.astype(int), len(known) - 2)
    weights, columns = np.ravel([left + 1 - place, place - left], "F"), np.ravel([left, left + 1], "F")
    matrix = csr_array((weights, known[columns], np.arange(0, len(weights) + 1, 2)), (len(new), len(old)))
    matrix.eliminate_zeros()
    return matrix
