"""The few features of a transient that can be read off with no model."""

from dataclasses import dataclass

import numpy as np

from models.common import Array

_SAMPLES = 4000
_TROUGH = 0.2  # of the highest peak: a fall this far below the steady level ends a pulse


@dataclass(frozen=True)
class Landmarks:
    level: float  # before the event
    rise: float  # of the first peak above that level
    onset: float  # when a tenth of the rise is reached
    crest: float  # when nine tenths are
    width: float | None  # of the first pulse, at half its height
    period: float | None  # of the oscillation, where the record holds enough of it

    @property
    def quiet_until(self) -> float:
        """A time safely before anything happens."""
        return self.onset - 1.5 * (self.crest - self.onset)


def find_landmarks(times: Array, heads: Array) -> Landmarks:
    """Read the first pulse and the period of one sensor's record."""
    known = np.isfinite(heads)
    times, heads = thin(times[known], heads[known], _SAMPLES)
    padded = np.pad(heads, 1, mode="reflect")
    smooth = np.median([padded[:-2], heads, padded[2:]], axis=0)
    level = float(np.median(smooth[:3]))
    if smooth.max() - level < 0.3 * (level - smooth.min()):
        # The record starts on a crest, so its steady level is best guessed from the rest.
        level = float(np.median(smooth))
        return Landmarks(level, float(smooth.max() - level), times[0], times[0], None, _period(times, smooth))
    # The level and the onset each need the other, so go round twice.
    for _ in range(2):
        above = smooth - level
        rise = _first_rise(above)
        crest = int(np.argmax(above >= 0.9 * rise))
        half = int(np.argmax(above >= 0.5 * rise))
        onset = int(np.flatnonzero(above[: half + 1] <= 0.1 * rise).max(initial=0))
        level = float(np.median(smooth[: max(onset * 3 // 4, 1)]))
    fallen = np.flatnonzero(above[crest:] < 0.5 * rise)
    width = float(times[crest + fallen[0]] - times[half]) if fallen.size else None
    # A slow closure's first pulse can dwarf the oscillation, so look after it first.
    after = crest + (fallen[0] if fallen.size else 0)
    period = _period(times[after:], smooth[after:]) or _period(times[crest:], smooth[crest:])
    return Landmarks(level, rise, float(times[onset]), float(times[crest]), width, period)


def _first_rise(above: Array) -> float:
    """The height of the first large pulse. Air, a joint or a cavity can make a later one higher."""
    start = int(np.argmax(above >= 0.5 * above.max()))
    troughs = np.flatnonzero(above[start:] < -_TROUGH * above.max())
    return float(above[: start + troughs[0]].max() if troughs.size else above.max())


def _period(times: Array, heads: Array) -> float | None:
    if len(times) < 16:
        return None
    even = np.linspace(times[0], times[-1], len(times))
    swing = np.interp(even, times, heads)
    size = 8 * len(even)
    frequencies = np.fft.rfftfreq(size, even[1] - even[0])[1:]
    # Near the inlet the harmonics are as strong as the fundamental, so lean towards low frequencies.
    strength = np.abs(np.fft.rfft(swing - swing.mean(), size))[1:] / frequencies**0.25
    crests = 1 + np.flatnonzero((strength[1:-1] > strength[:-2]) & (strength[1:-1] >= strength[2:]))
    crests = crests[frequencies[crests] * (even[-1] - even[0]) > 1.3]
    if not crests.size:
        return None
    top = crests[np.argmax(strength[crests])]
    # Else it is noise, or a ripple on the flank of something slower than the record.
    stands_out = strength[top] > max(
        0.5 * strength.max(), 6 * np.median(strength) * (frequencies[-1] / frequencies[top]) ** 0.25
    )
    return float(1 / frequencies[top]) if stands_out else None


def thin(times: Array, heads: Array, count: int) -> tuple[Array, Array]:
    """At most `count` means of neighbouring samples, along the last axis. Missing ones are skipped."""
    if len(times) <= count:
        return times, heads
    edges = np.linspace(0, len(times), count + 1).astype(int)
    known = np.isfinite(heads)
    totals = np.add.reduceat(np.where(known, heads, 0), edges[:-1], axis=-1)
    with np.errstate(invalid="ignore"):
        means = totals / np.add.reduceat(known, edges[:-1], axis=-1, dtype=int)
    return times[0] + np.add.reduceat(times - times[0], edges[:-1]) / np.diff(edges), means


def jitter(heads: Array) -> float:
    """The standard deviation of sample-to-sample noise, little affected by the signal."""
    steps = np.diff(heads[np.isfinite(heads)], 2)
    return float(1.4826 * np.median(np.abs(steps)) / np.sqrt(6)) if steps.size else 0.0


def noise_level(times: Array, heads: Array, quiet_until: float) -> float:
    """The standard deviation of the noise, from the lead-in where there is one."""
    quiet = heads[(times < quiet_until) & np.isfinite(heads)]
    return max(jitter(heads), float(quiet.std()) if len(quiet) >= 10 else 0.0)


def front_delay(times: Array, first: Array, second: Array, height: float) -> tuple[float, float] | None:
    """How long the front takes from one sensor to another, and the time it takes to rise by `height`.

    Both signals count from their steady level. Only the foot of the front is used, from a fifth to
    three fifths of `height`, since reflections soon alter the rest.
    """
    levels = np.linspace(0.2, 0.6, 9) * height
    crossings = []
    for signal in (first, second):
        known = np.isfinite(signal)
        t, y = times[known], signal[known]
        top = int(np.argmax(y >= 0.8 * height))
        if top == 0 or y[:top].min() >= levels[0]:
            return None
        # Time spent below each level, which noise moves less than it moves the first crossing.
        foot = int(np.flatnonzero(y[:top] < 0.1 * height).max(initial=0))
        t, y = t[foot : top + 1], y[foot : top + 1]
        low, high = np.minimum(y[:-1], y[1:]), np.maximum(y[:-1], y[1:])
        below = np.clip((levels[:, None] - low) / np.maximum(high - low, 1e-300), 0, 1)
        crossings.append(t[0] + below @ np.diff(t))
    rise_time = np.mean([crossing[-1] - crossing[0] for crossing in crossings]) / 0.4
    return float(np.mean(crossings[1] - crossings[0])), float(rise_time)
