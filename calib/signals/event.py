"""Find the transient in a record with a long lead-in and tail."""

from itertools import pairwise

import numpy as np

from calib.signals.spikes import WIDEST
from models.common import Array

BLOCKS = 1 << 16  # a longer record is judged by the extremes of this many blocks
CHUNK = 1 << 18  # samples handled at once
MAINS_CYCLE = 0.025  # s; a window this long sees the whole swing of 50 or 60 Hz hum
STRONG = 0.25  # a swing of this share of the largest is surely the transient's
REVIVAL = 4  # a swing that has sunk by this factor, and grows by it again, is a new event
AT_REST = 0.03  # of the largest swing, within which the head is at a steady level
LEVEL_SAMPLES = 20
NEGLIGIBLE = 0.002  # and one of this share is quiet, even in a record without noise


def find_event(times: Array, heads: Array) -> tuple[float, float]:
    """When the transient starts, and when it has died into the noise or the record ends, in s.

    `heads` is (n_sensors, n), with NaN for missing samples. The span errs on the wide side by a few
    pulse widths, and is the whole record where nothing stands out. It goes by the swing within a
    moving window, to which level and slow drift add little, and noise and hum a steady floor.
    """
    size = -(-len(times) // BLOCKS)
    envelopes = [envelope(row, size) for row in heads if not np.isnan(row).all()]
    if not envelopes or times[-1] <= times[0]:
        return float(times[0]), float(times[-1])
    low, high = np.stack(envelopes, axis=1)
    cycle = int(MAINS_CYCLE * low.shape[1] / (times[-1] - times[0]))
    window = max(4 * _pulse_width(low, high), cycle, 16)

    swing = _swing(low, high, window)
    first, last = np.flatnonzero(swing >= STRONG * swing.max())[[0, -1]]
    negligible = NEGLIGIBLE * swing.max()
    # A closure can begin too gently to see, so go back as far again as it could be followed.
    start = first - 2 * _until_quiet(swing[first::-1], negligible) - window // 2
    # Near a reservoir the pulses are narrow and far apart: the window must span the lulls.
    tail = _swing(low, high, max(window, (last - first) // 2))[last:]
    end = last + _until_quiet(tail, negligible)
    # The oscillation is still as large as the noise there, and worth following further.
    end += (end - first) * 2 // 3
    return float(times[max(start * size, 0)]), float(times[min((end + 1) * size, len(times)) - 1])


def separate_events(times: Array, heads: Array, lull: float) -> list[tuple[float, float]]:
    """The span, in s, of each event in one sensor's record. A transient only decays, so what grows again is new.

    `lull` is the longest time, in s, that the head may rest between two pulses of one event.
    """
    from scipy.ndimage import uniform_filter1d

    low, high = envelope(heads, 1)[:, None]
    window = max(4 * _pulse_width(low, high), int(lull / (times[-1] - times[0]) * len(times)), 16)
    swing = _swing(low, high, window)
    # Between events the head rests at its first level or its last. A valve that is still closing holds it
    # higher, and a cavity lower.
    middle = uniform_filter1d(heads, window)
    levels, slack = (np.median(heads[:LEVEL_SAMPLES]), middle[-window // 2 :].mean()), AT_REST * swing.max()
    resting = (middle > min(levels) - slack) & (middle < max(levels) + slack)
    edges, peak, quietest, strong = [0], 0.0, np.inf, STRONG / 2 * swing.max()
    for index in range(0, len(swing), max(window // 8, 1)):
        if swing[index] > max(REVIVAL * quietest, strong):
            # The window is centred, so this is half of it before the new event.
            edges.append(index - window // 8)
            peak, quietest = 0.0, np.inf
        elif resting[index] and peak > max(REVIVAL * swing[index], strong):
            quietest = min(quietest, swing[index])
        peak = max(peak, swing[index])
    return list(pairwise(times[[*edges, -1]].tolist()))


def envelope(row: Array, size: int) -> Array:
    """The least and greatest head in each block of `size` samples, across gaps.

    A pulse of up to three samples is taken for a spike and left out.
    """
    from scipy.ndimage import median_filter

    parts = []
    step = size * max(CHUNK // size, 1)
    for start in range(0, len(row), step):
        part = np.array(row[start : start + step], dtype=float)
        known = ~np.isnan(part)
        part[known] = median_filter(part[known], 2 * WIDEST + 1, mode="mirror")
        edges = np.arange(0, len(part), size)
        parts.append([np.fmin.reduceat(part, edges), np.fmax.reduceat(part, edges)])
    bounds = np.hstack(parts)
    filled = np.flatnonzero(~np.isnan(bounds[0]))
    return np.array([np.interp(np.arange(len(bound)), filled, bound[filled]) for bound in bounds])


def _pulse_width(low: Array, high: Array) -> int:
    """The width in blocks, at half its height, of the largest excursion from the usual level."""
    level = np.median((low + high) / 2, axis=1, keepdims=True)
    excursions = np.concatenate([high - level, level - low])
    row, peak = np.unravel_index(np.argmax(excursions), excursions.shape)
    below = excursions[row] <= excursions[row, peak] / 2
    return _first(below[peak:]) + _first(below[peak::-1])


def _swing(low: Array, high: Array, window: int) -> Array:
    """The largest peak-to-peak head of any sensor, in a window centred on each block."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    window = min(window, 2 * low.shape[1])
    return (maximum_filter1d(high, window) - minimum_filter1d(low, window)).max(axis=0)


def _until_quiet(swing: Array, negligible: float) -> int:
    """How many blocks pass before the swing comes down to twice its floor."""
    return _first(swing <= max(2 * float(np.quantile(swing, 0.1)), negligible))


def _first(flags: np.ndarray) -> int:
    return int(np.argmax(flags)) if flags.any() else len(flags)
