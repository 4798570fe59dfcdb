"""The peaks, troughs and periods of one sensor's transient, read with no model."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from calib.signals.landmarks import Landmarks, find_landmarks, jitter, noise_level, thin
from models.common import Array

_LEAST_SAMPLES, _MOST_SAMPLES = 20, 50_000
# The noise that smoothing aims at, and the least swing that is followed, as shares of the first rise.
_QUIET, _FAINT = 0.002, 0.004


@dataclass(frozen=True, eq=False)
class Oscillation:
    """Heads are in the unit of the readings."""

    marks: Landmarks
    centre: float  # the level that it swings about
    noise: float
    # The extremes, from the first peak: peak, trough, peak, ...
    times: Array
    heads: Array
    # When it passes halfway to each extreme: the front first, then from the extreme before.
    crossings: Array

    @property
    def peaks(self) -> Array:
        return self.heads[::2]

    @property
    def troughs(self) -> Array:
        return self.heads[1::2]

    @property
    def periods(self) -> Array:
        """From the fall after each peak to the fall after the next. The front would add the closure's time."""
        return np.diff(self.crossings[1::2])

    @property
    def decay(self) -> float | None:
        """The logarithmic decrement in a period, of the first ten swings after the first trough."""
        swings = np.abs(np.diff(self.heads[1:12]))
        if len(swings) < 2:
            return None
        return float(-2 * np.polyfit(np.arange(len(swings)), np.log(swings), 1)[0])


def find_oscillation(times: Array, heads: Array, like: Oscillation | None = None) -> Oscillation | None:
    """Follow the swings until they sink into the noise. None if no rise stands out of it.

    With `like`, the trace is smoothed as that one was, so that a fit and its record compare fairly.
    """
    known = np.isfinite(heads)
    if known.sum() < _LEAST_SAMPLES:
        return None
    times, heads = thin(times[known], heads[known], _MOST_SAMPLES)
    marks = find_landmarks(times, heads)
    if marks.rise <= 5 * jitter(heads):
        return None
    noise = like.noise if like else noise_level(times, heads, marks.quiet_until)
    size = _window(times, like.marks if like else marks, noise)
    smooth = uniform_filter1d(_without_spikes(heads, 0.2 * marks.rise + 4 * noise), size, mode="nearest")
    centre = _centre(times, smooth, marks)
    left = max(noise_level(times, smooth, marks.quiet_until), noise / size**0.5)
    floor = max(4 * left, _FAINT * marks.rise)
    start = int(np.searchsorted(times, marks.onset))
    extremes = start + find_extremes(times[start:], smooth[start:] - centre, floor)
    if not extremes.size:
        return None
    foot = int(np.searchsorted(times, marks.quiet_until))
    edges, levels = [foot, *extremes], [marks.level, *smooth[extremes]]
    crossings = [
        _crossing(times[a : b + 1], smooth[a : b + 1], *levels[n : n + 2])
        for n, (a, b) in enumerate(zip(edges, extremes, strict=False))
    ]
    # A period far from the one before means that a swing was missed, or that stray samples made one.
    cycles = np.subtract(crossings[3:], crossings[1:-2])
    odd = np.flatnonzero((cycles[1:] > 2 * cycles[:-1]) | (cycles[1:] < cycles[:-1] / 3))
    kept = extremes[: odd[0] + 4] if odd.size else extremes
    return Oscillation(marks, centre, noise, times[kept], smooth[kept], np.array(crossings[: len(kept)]))


def is_transient(found: Oscillation, times: Array, heads: Array) -> bool:
    """Whether it looks like water hammer, and not like a ramp or a signal generator's wave."""
    marks, swings = found.marks, found.peaks - found.centre
    before = heads[(times < marks.onset) & np.isfinite(heads)]
    if marks.width is None or (
        before.size and np.quantile(np.abs(before - marks.level), 0.9) > marks.rise / 3
    ):
        return False
    dies_away = len(swings) == 1 or swings[-1] < 0.85 * swings[0]
    # With next to no damping, it must at least start from rest and swing to both sides.
    at_rest = (times < marks.quiet_until).sum() >= 5
    return bool(dies_away or (at_rest and found.troughs[0] < marks.level - marks.rise / 2))


def _window(times: Array, marks: Landmarks, noise: float) -> int:
    """Enough samples that noise adds little to a peak, but no more than an eighth of the first pulse."""
    pulse = np.diff(np.searchsorted(times, [marks.onset, marks.onset + (marks.width or np.inf)]))[0]
    return int(min((noise / (_QUIET * marks.rise)) ** 2, pulse / 8)) // 2 * 2 + 1


def _without_spikes(heads: Array, limit: float) -> Array:
    # A median would blunt every sharp peak, so it replaces only what is surely a spike.
    median = median_filter(heads, 3, mode="mirror")
    return np.where(np.abs(heads - median) > limit, median, heads)


def _centre(times: Array, heads: Array, marks: Landmarks) -> float:
    """The mean of the record's later part. Friction keeps the level before the event below it."""
    span = (times[-1] - marks.crest) / 2
    if marks.period and marks.period > (marks.width or np.inf):
        span = max(1, int(span / marks.period)) * marks.period
    elif span < 1.5 * (marks.width or np.inf):
        return marks.level
    return float(np.interp(times[-1] - np.linspace(0, span, len(times)), times, heads).mean())


def find_extremes(times: Array, swing: Array, floor: float) -> np.ndarray:
    """The index of the extreme of each lobe above and below zero, from the first above."""
    # A transient does not grow, so a lobe far smaller than a later one on its side is a ripple.
    later = [np.maximum.accumulate((sign * swing)[::-1])[::-1] for sign in (1, -1)]
    above, below = (
        sign * swing > np.maximum(floor, most / 4) for sign, most in zip((1, -1), later, strict=True)
    )
    outside = np.flatnonzero((above | below) & (np.cumsum(above) > 0))
    found: list[int] = []
    lasted = 0.0
    for lobe in np.split(outside, np.flatnonzero(np.diff(above[outside])) + 1) if outside.size else ():
        extreme = lobe[np.argmax(np.abs(swing[lobe]))]
        # Nearer the floor, lobes would be missed; and the record's end may cut the last one short.
        unfinished = (swing[extreme:] / swing[extreme]).min() > 0.5
        lasts = times[min(lobe[-1] + 1, len(times) - 1)] - times[lobe[0]]
        stray = lasts < lasted / 100
        if found and (abs(swing[extreme]) < 1.5 * floor or unfinished or stray):
            break
        found.append(extreme)
        lasted = lasts
    return np.array(found, int)


def _crossing(times: Array, heads: Array, before: float, after: float) -> float:
    """The mean time of passing the middle half of the way, which noise and flat steps hardly move."""
    passed = np.clip(2 * (heads - before) / (after - before) - 0.5, 0, 1)
    return float(times[-1] - np.trapezoid(passed, times))
