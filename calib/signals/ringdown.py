"""The modes of a free oscillation, by fitting damped sinusoids:

    y(t) = background(t) + Σₖ exp(−σₖt) (aₖ cos ωₖt + bₖ sin ωₖt)

Modes are added one at a time where the residual is loudest, and all are then refitted by variable projection
(Golub and Pereyra). The background is a level and a few slow exponentials, for a wall's relaxation and for drift.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.fft import next_fast_len, rfft, rfftfreq
from scipy.ndimage import median_filter
from scipy.optimize import least_squares

from calib.signals.landmarks import find_landmarks
from models.common import Array

_LEAST_SAMPLES, _USUAL_SAMPLES, _MOST_PERIODS = 24, 3000, 200
_SAMPLES_IN_PERIOD = (
    32,
    96,
)  # of the strongest mode, to which a faster record is averaged: the least and the most
_MOST_MODES, _SCOUTING_MODES, _MOST_MISSES = 16, 4, 3
_BACKGROUND_TERMS, _FASTEST_BACKGROUND = 3, 0.3  # its fastest rate is this share of the strongest mode's ω
# A mode's energy over the noise's power near it: to be fitted, and to be reported.
_FITTED, _REPORTED = 25, 80
_ROUND_OFF = 1e-5  # of the swing; a record with no noise counts as having this much
_TRIAL_DECAYS = (0, 0.03, 0.1, 0.3, 0.9)  # over the strongest mode's ω
_MOST_DAMPING, _LEAST_CYCLES = 0.4, 1.5  # σ/ω, and cycles in the window, of what counts as an oscillation
# The noise near a mode is taken over so many bins of the spectrum to either side, or so many times its σ.
_NOISE_BINS, _NOISE_WIDTHS = 12, 6
_PADDING = 3  # points of a spectrum in each of its bins
_EARLY, _MEDIAN_BINS = (
    0.3,
    20,
)  # the share of the window that the steady noise leaves out, and its bins to either side
# What the residual holds beyond twice the steady noise is the model's error. A fit absorbs most of that, so it
# counts so many times.
_UNSEEN = 9
# Modes whose widths add up to this share of their distance, and whose peaks are this alike, are not told apart.
_CROWDED, _ALIKE = 0.7, 0.3
# A start is late enough when half a period later moves the strongest mode by under so many errors, or this share.
_AGREEMENT, _NEGLIGIBLE, _MOST_DELAYS = 2.5, 5e-4, 8
_FAINT = 0.02  # of the highest peak in the spectrum; a lower one at a lower frequency is taken for drift
_LATER = 0.5  # decay times of the strongest mode, after which the fit is repeated
_HUM = 0.1  # what decays this much more slowly than the strongest mode is driven, not free


@dataclass(frozen=True)
class Mode:
    """`root` is s = −decay + iω in 1/s, with the `covariance` (2, 2) of decay and ω. `amplitude` is at the start."""

    root: complex
    covariance: Array
    amplitude: float
    energy: float

    @property
    def frequency(self) -> float:
        return self.root.imag / (2 * np.pi)

    @property
    def decay(self) -> float:
        return -self.root.real

    @property
    def errors(self) -> tuple[float, float]:
        """The standard errors of the frequency and of the decay."""
        decay, angular = np.sqrt(np.diag(self.covariance)).tolist()
        return angular / (2 * np.pi), decay


@dataclass(frozen=True, eq=False)
class Ringdown:
    """The modes by rising frequency, read between two times.

    Attributes:
        hum: The frequencies of lines that do not decay.
        spectrum: Frequencies, and the amplitude spectra of the oscillation and of what the modes leave of it.
        settled: Whether the strongest mode stays as it is with a later start.
    """

    window: tuple[float, float]
    modes: tuple[Mode, ...] = ()
    hum: tuple[float, ...] = ()
    spectrum: tuple[Array, Array, Array] | None = None
    settled: bool = True


def find_ringdown(times: Array, values: Array, start: float | None = None) -> Ringdown:
    """The modes after `start`. By default that is as soon after the first pulse as the oscillation is free."""
    known, settled = np.isfinite(values), True
    times, values = times[known], values[known]
    if start is None and len(times) >= _LEAST_SAMPLES:
        start, settled = _free_from(times, values)
    if start is None or not (window := _Window.of(times, values, start)):
        return Ringdown((start or 0.0, start or 0.0))
    roots = window.search(_MOST_MODES)
    modes, hum = _with_wander(window.modes(roots), roots, window, times, values), []
    if modes and (main := _strongest(modes)).decay > _AGREEMENT * main.errors[1]:
        hum = [mode for mode in modes if mode.decay < _HUM * main.decay]
    frequencies, sizes = window.spectrum(np.array([window.values, window.solve(roots)[2]]))
    whole, left = 2 * np.sqrt(sizes) / len(window.times)
    return Ringdown(
        (window.start, window.start + window.duration),
        tuple(mode for mode in modes if all(mode is not line for line in hum)),
        tuple(mode.frequency for mode in hum),
        (frequencies / (2 * np.pi), whole, left),
        settled,
    )


def _strongest(modes: list[Mode]) -> Mode:
    return max(modes, key=lambda mode: mode.energy)


def _with_wander(
    modes: list[Mode], roots: Array, window: "_Window", times: Array, values: Array
) -> list[Mode]:
    """With errors that also cover how far a later start moves each mode, beyond what noise would.

    A real oscillation is not quite linear, so its frequency and decay change as it fades.
    """
    if not modes:
        return modes
    delay = _LATER / max(_strongest(modes).decay, 2 / window.duration)
    later = _Window.of(times, values, window.start + delay)
    again, found = later.modes(later.refined(roots)) if later else [], []
    for mode in modes:
        twins = [
            other for other in again if abs(other.root - mode.root) < mode.decay + np.pi / window.duration
        ]
        for twin in twins[:1]:
            move = twin.root - mode.root
            excess = np.square([move.real, move.imag]) - _AGREEMENT * np.diag(twin.covariance)
            mode = replace(mode, covariance=mode.covariance + np.diag(np.maximum(excess, 0)))
        found.append(mode)
    return found


def _free_from(times: Array, values: Array) -> tuple[float, bool]:
    """The end of the first pulse, put off by half periods while a valve that is still moving shows."""
    pulses = (find_landmarks(times, sign * values) for sign in (1, -1))
    first = next((marks.crest + marks.width for marks in pulses if marks.width), float(times[0]))
    start, before = first, None
    for _ in range(_MOST_DELAYS):
        window = _Window.of(times, values, start)
        if not (window and (modes := window.modes(window.search(_SCOUTING_MODES)))):
            break
        main = _strongest(modes)
        if before:
            error = np.sqrt(np.trace(main.covariance))
            if abs(main.root - before[1]) < max(_AGREEMENT * error, _NEGLIGIBLE * abs(main.root)):
                return before[0], True
        before, start = (start, main.root), start + np.pi / main.root.imag
    return (before[0] if before else first), False


@dataclass(frozen=True, eq=False)
class _Window:
    """Block means of a record, less their background, at times from `start`. Roots are (modes, 2): σ and ω.

    The mean of a damped sinusoid over equal blocks is one of the same root, so the averaging adds no bias.
    """

    start: float
    step: float
    times: Array
    values: Array
    background: Array
    dominant: float  # ω

    @classmethod
    def of(cls, times: Array, values: Array, start: float) -> "_Window | None":
        times, values = times[times >= start], values[times >= start]
        if len(times) < _LEAST_SAMPLES or not np.ptp(values):
            return None
        start, times, sampling = float(times[0]), times - times[0], float(np.median(np.diff(times)))
        period = _dominant_period(times, values)
        span = min(times[-1], _MOST_PERIODS * period)
        wanted = np.clip(
            span / _USUAL_SAMPLES, period / _SAMPLES_IN_PERIOD[1], period / _SAMPLES_IN_PERIOD[0]
        )
        step = sampling * max(1, int(wanted / sampling))
        blocks = ((times + sampling / 2) // step).astype(int)
        # The last block may be short.
        inside = blocks < (span + 1.5 * sampling) // step
        counts = np.bincount(blocks[inside])
        if np.count_nonzero(counts) < _LEAST_SAMPLES:
            return None
        times, values = (
            np.bincount(blocks[inside], y[inside])[counts > 0] / counts[counts > 0] for y in (times, values)
        )
        rates = np.geomspace(1 / span, _FASTEST_BACKGROUND * 2 * np.pi / period, _BACKGROUND_TERMS)
        background = np.linalg.qr(np.exp(-np.outer(times, [0, *rates])))[0]
        return cls(
            start, step, times, values - background @ (background.T @ values), background, 2 * np.pi / period
        )

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @cached_property
    def _floor(self) -> float:
        return float(_ROUND_OFF * np.ptp(self.values)) ** 2

    def _flattened(self, columns: Array) -> Array:
        return columns - self.background @ (self.background.T @ columns)

    def spectrum(self, rows: Array) -> tuple[Array, Array]:
        """Angular frequencies, finely spaced, and |Σ y exp(−iωt)|² of each row."""
        places = np.rint((self.times - self.times[0]) / self.step).astype(int)
        size = next_fast_len(_PADDING * int(places[-1] + 1), real=True)
        even = np.zeros((len(rows), size))
        even[:, places] = rows
        return 2 * np.pi * rfftfreq(size, self.step), np.abs(rfft(even)) ** 2

    def solve(self, roots: Array) -> tuple[np.ndarray, Array, Array]:
        """Each mode as a complex signal (samples, modes), the Jacobian along the roots, and the residual."""
        waves = np.exp(np.outer(self.times, roots @ [-1, 1j]))
        basis = self._flattened(np.hstack((waves.real, waves.imag)))
        inverse = np.linalg.pinv(basis.T @ basis, hermitian=True)
        weights = inverse @ (basis.T @ self.values)
        signals = waves * (weights[: len(roots)] - 1j * weights[len(roots) :])
        slopes = np.stack((signals.real, signals.imag), axis=-1).reshape(len(waves), -1) * self.times[:, None]
        slopes = self._flattened(slopes)
        return signals, slopes - basis @ (inverse @ (basis.T @ slopes)), self.values - basis @ weights

    def refined(self, roots: Array) -> Array:
        solved: dict[bytes, tuple[Array, Array, Array]] = {}

        def at(x: Array) -> tuple[Array, Array, Array]:
            if x.tobytes() not in solved:
                solved.clear()
                solved[x.tobytes()] = self.solve(x.reshape(-1, 2))
            return solved[x.tobytes()]

        low, high = np.tile([[-1 / self.duration, 0], [np.pi / self.step] * 2], len(roots))
        size = np.linalg.norm(self.values)
        found = least_squares(
            lambda x: at(x)[2] / size, np.clip(roots.ravel(), low, high), lambda x: at(x)[1] / size, (low, high),
            "dogbox", ftol=1e-4, gtol=None, x_scale="jac", max_nfev=20,
        )  # fmt: skip
        return np.asarray(found.x.reshape(-1, 2))

    def search(self, most: int) -> Array:
        """The roots of up to so many modes."""
        roots, missed, residual = np.empty((0, 2)), np.empty((0, 2)), self.values
        decays = self.dominant * np.array(_TRIAL_DECAYS)
        envelopes = np.exp(-np.outer(decays, self.times))
        while len(roots) < min(most, len(self.times) // _LEAST_SAMPLES + 1) and len(missed) < _MOST_MISSES:
            angular, power = self.spectrum(envelopes * residual)
            trials = np.stack(np.broadcast_arrays(decays[:, None], angular), axis=-1)
            gains = 2 * power / (envelopes**2).sum(axis=1, keepdims=True)
            gains *= self._oscillates(trials) & self._apart(trials, np.vstack((roots, missed))).all(axis=-1)
            gains *= gains > _FITTED * self._steady_noise(residual)
            if not gains.any():
                break
            trial = trials.reshape(-1, 2)[gains.argmax()]
            more = self.refined(np.vstack((roots, trial)))
            # Friction that is not linear makes one mode look like a pair, which would spoil both.
            if (self._apart(more, more) | np.eye(len(more), dtype=bool)).all():
                roots, residual = more, self.solve(more)[2]
            else:
                missed = np.vstack((missed, trial))
        return roots

    def _steady_noise(self, residual: Array) -> Array:
        """Its power along `spectrum`, from the window's later part, where modes that are not yet fitted are faint."""
        taper = np.sin(np.pi * np.clip((self.times / self.duration - _EARLY) / (1 - _EARLY), 0, 1))
        power = self.spectrum((taper * residual)[None])[1][0] / (taper @ taper)
        # The median of a noise's periodogram is ln 2 of its mean.
        level = median_filter(power[::_PADDING], 2 * _MEDIAN_BINS + 1, mode="mirror") / np.log(2)
        return np.maximum(np.repeat(level, _PADDING)[: len(power)], self._floor)

    def _oscillates(self, roots: Array) -> np.ndarray:
        decay, angular = roots[..., 0], roots[..., 1]
        return (decay < _MOST_DAMPING * angular) & (angular * self.duration > 2 * np.pi * _LEAST_CYCLES)

    def _apart(self, roots: Array, others: Array) -> np.ndarray:
        """Whether each root's peak in the spectrum is clear of each other one's."""
        width = np.maximum(np.minimum(roots[..., None, 0], others[:, 0]), np.pi / self.duration)
        return np.abs(roots[..., None, 1] - others[:, 1]) > width

    def modes(self, roots: Array) -> list[Mode]:
        """Those that stand out. Each has the covariance of white noise as loud as the residual is near it."""
        if not len(roots):
            return []
        signals, jacobian, residual = self.solve(roots)
        unit, found = np.linalg.pinv(jacobian.T @ jacobian, hermitian=True), list[Mode]()
        steady, sizes = self._steady_noise(residual), np.abs(signals[0])
        heights = np.abs(signals.real).sum(axis=0) * self._oscillates(roots)  # of the peaks in the spectrum
        strongest = roots[heights.argmax(), 1]
        for index in np.argsort(roots[:, 1]):
            (decay, angular), own = roots[index], slice(2 * index, 2 * index + 2)
            noise, energy = (
                self._noise_near(decay, angular, residual, roots),
                float(np.sum(signals[:, index].real ** 2)),
            )
            is_drift = angular < strongest and heights[index] < _FAINT * heights.max()
            if energy < _REPORTED * noise or is_drift or not self._oscillates(roots[index]):
                continue
            close = roots[:, 0] + decay > _CROWDED * np.abs(roots[:, 1] - angular)
            if np.sum(close & (heights > _ALIKE * heights[index])) > 1:
                if found:
                    break  # damping grows with frequency, so all that follow run together too
                continue
            level = steady[min(round(angular * self.step / np.pi * len(steady)), len(steady) - 1)]
            noise = max(noise, level) + _UNSEEN * max(noise - 2 * level, 0)
            found.append(Mode(complex(-decay, angular), noise * unit[own, own], float(sizes[index]), energy))
        return found

    def _noise_near(self, decay: float, angular: float, residual: Array, roots: Array) -> float:
        """Over the whole window or, if that is more, while the mode lasts: a model's errors come early."""
        weights = np.exp(-np.outer([0, max(decay, 0) / 2], self.times))
        frequencies, power = self.spectrum(weights * residual)
        resolution = 2 * np.pi / self.duration
        reach = max(_NOISE_BINS * resolution, _NOISE_WIDTHS * decay)
        near = np.abs(frequencies - angular) < reach
        # Each mode's four numbers have taken two bins' worth of noise out of the residual.
        taken = 2 * np.sum(np.abs(roots[:, 1] - angular) < reach) * resolution / np.ptp(frequencies[near])
        level = (power[:, near].mean(axis=1) / (weights**2).sum(axis=1)).max() / (1 - min(taken, 0.5))
        return max(float(level), self._floor)


def _dominant_period(times: Array, values: Array) -> float:
    """That of the highest point of the spectrum, with drift taken out."""
    even, step = np.linspace(0, times[-1], len(times), retstep=True)
    swing = np.interp(even, times, values)
    swing -= np.polynomial.Polynomial.fit(even, swing, 2)(even)
    size = next_fast_len(2 * len(even), real=True)
    frequencies, strength = rfftfreq(size, step), np.abs(rfft(swing, size))
    return float(1 / frequencies[np.argmax(strength * (frequencies * times[-1] > _LEAST_CYCLES))])
