"""Peaks, troughs and periods of a batch of computed traces, as `peaks` reads those of one record.

The traces have no noise, and every number moves smoothly with them, as a fit needs.
"""

from typing import NamedTuple

import numpy as np

from models.common import Array

_RIPPLE = 0.25  # a lobe this much smaller than a later one on its side is no swing
_FAINT = 1e-4  # of the trace's range
_CREST = 0.02  # of a swing; the time of an extreme is the centre of what lies this near it


class Swings(NamedTuple):
    """Each is (sets, extremes), from the first peak: peak, trough, peak, ... NaN where a trace has too few.

    `crossings` are the times of passing halfway from each extreme to the next, so there is one fewer.
    """

    heads: Array
    times: Array
    crossings: Array


def read_swings(times: Array, traces: Array, ends: Array, count: int) -> Swings:
    """The first `count` extremes of traces (sets, times) at even times, each read until its own time of `ends`."""
    share = (times - times[0]) / (ends[:, None] - times[0])
    # The level that it swings about is a smooth mean over the later half.
    weights = np.sin(2 * np.pi * np.clip(share - 0.5, 0, 0.5)) ** 2
    centre = (traces * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    swing = np.where(share <= 1, traces - centre, 0.0)
    floor = _FAINT * np.ptp(swing, axis=1, keepdims=True)
    above, below = (
        side > np.maximum(floor, _RIPPLE * np.maximum.accumulate(side[:, ::-1], axis=1)[:, ::-1])
        for side in (swing, -swing)
    )
    places = np.arange(len(times))
    last_above, last_below = (
        np.maximum.accumulate(np.where(side, places, -1), axis=1) for side in (above, below)
    )
    lobes = np.cumsum(np.diff(last_above > last_below, axis=1, prepend=False), axis=1)

    found = np.full((3, len(traces), count), np.nan)
    # Where each lobe begins in the earliest set, and in the latest. Only what lies between need be read.
    firsts, lasts = (
        np.searchsorted(edge, np.arange(count + 1) + 1) for edge in (lobes.max(axis=0), lobes.min(axis=0))
    )
    before = None
    with np.errstate(invalid="ignore", divide="ignore"):
        for number in range(count):
            part = slice(min(firsts[max(number - 1, 0)], len(times) - 1), lasts[number + 1] + 1)
            sign = (-1) ** number
            side = sign * swing[:, part]
            height = np.where(lobes[:, part] == number + 1, side, 0.0)
            top, place = height.max(axis=1, keepdims=True), part.start + height.argmax(axis=1)[:, None]
            crest = np.maximum(height - (1 - _CREST) * top, 0)
            found[:2, :, number] = (centre + sign * top)[:, 0], crest @ times[part] / crest.sum(axis=1)
            if before:
                left = 1 - np.clip(2 * (side + before[0]) / (top + before[0]) - 0.5, 0, 1)
                steps = (left * ((places[part] > before[1]) & (places[part] <= place))).sum(axis=1) + 0.5
                found[2, :, number] = times[before[1][:, 0]] + (times[1] - times[0]) * steps
            before = top, place
    # The last lobe may be cut short.
    found[:, np.arange(count) + 1 >= lobes[:, -1:]] = np.nan
    return Swings(found[0], found[1], found[2, :, 1:])
