"""Reduce a record's rate with a symmetric low-pass kernel that a model can be given too.

Each new sample is the kernel's weighted mean of the signal around it. The kernel is a function of
continuous time, so the mean can be taken over the record's many samples or the model's few.
The few place a front to an eighth of a new sample, so the new rate should resolve the model's fronts.
"""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from models.common import Array

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

# A Kaiser-windowed sinc: flat up to 0.2 of the new rate, and 60 dB down from 0.5 of it.
REACH = 6  # new samples on either side
CUTOFF = 0.34  # of the new rate
KAISER_BETA = 6.0
PHASES = 8192  # places between two new samples at which the kernel is tabulated
OVERSAMPLING = 4  # model samples for each new sample
CHUNK = 1 << 16  # samples handled at once


@dataclass(frozen=True)
class Decimation:
    """The low-pass filter as a matrix from `model_times` to the new times."""

    model_times: Array
    matrix: "csr_array"

    def __call__(self, model: Array) -> Array:
        rows = model.reshape(-1, model.shape[-1])
        return (self.matrix @ rows.T).T.reshape(*model.shape[:-1], -1)


def decimate(times: Array, heads: Array, rate: float) -> tuple[Array, Array, Decimation]:
    """The new times and heads at `rate` Hz, and the same filter for a model.

    Holes up to one new sample long, or one old sample, are bridged by a straight line. A new sample
    whose kernel reaches into a longer one is NaN.
    """
    from scipy.sparse import diags_array

    span = times[-1] - times[0]
    count = int(span * rate + 1e-6) + 1
    # An even grid as fine as the record. Where the record is even, these are its own times.
    spacing = max(sample_spacing(times), span / (16 * len(times)))
    last = round(span / spacing)
    longest = max(1.001 / rate, 2.5 * spacing)

    sums = np.zeros((count + 2 * REACH, len(heads) + 1))
    for start in range(0, last + 1, CHUNK):
        index = np.arange(start, min(start + CHUNK, last + 1))
        elapsed = index * (span / last)
        values = [*_fill(times, heads, times[0] + elapsed, longest), np.ones(len(index))]
        top, matrix = _spread(elapsed * rate)
        sums[top : top + matrix.shape[0]] += matrix @ (np.array(values) * _trapezoid(index, last)).T
    sums = sums[REACH - 1 : REACH - 1 + count]
    # Dividing by the kernel's own sum keeps the level at the ends, where part of it hangs over.
    reduced = np.ascontiguousarray((sums[:, :-1] / sums[:, -1:]).T)

    last = min(last, OVERSAMPLING * count)
    index = np.arange(last + 1)
    _, matrix = _spread(index * (span / last) * rate)
    matrix = matrix.tocsr()[REACH - 1 : REACH - 1 + count] @ diags_array(_trapezoid(index, last))
    matrix = (diags_array(1 / matrix.sum(axis=1)) @ matrix).tocsr()
    decimation = Decimation(np.linspace(times[0], times[-1], last + 1), matrix)
    return times[0] + np.arange(count) / rate, reduced, decimation


def sample_spacing(times: Array) -> float:
    """The lower quartile of the steps between samples in s, which gaps and slow stretches leave alone."""
    stride = len(times) // CHUNK + 1
    return float(np.quantile(times[1::stride] - times[:-1:stride], 0.25))


def _fill(times: Array, heads: Array, grid: Array, longest: float) -> Array:
    """The heads interpolated to `grid`, with NaN inside the holes longer than `longest`."""
    begin, end = max(grid[0] - 2 * longest, times[0]), min(grid[-1] + 2 * longest, times[-1])
    near = slice(np.searchsorted(times, begin), np.searchsorted(times, end, side="right"))
    filled = np.full((len(heads), len(grid)), np.nan)
    for row, out in zip(heads[:, near], filled, strict=True):
        known = ~np.isnan(row)
        if known.any():
            t = times[near][known]
            out[:] = np.interp(grid, t, row[known])
            holes = np.diff(t, prepend=begin, append=end) > longest
            if holes.any():
                out[holes[np.searchsorted(t, grid)]] = np.nan
    return filled


def _trapezoid(index: np.ndarray, last: int) -> Array:
    return np.where((index == 0) | (index == last), 0.5, 1.0)


@cache
def _kernel() -> Array:
    """For each phase, the weights of one old sample in the 2·REACH new samples around it."""
    lag = np.arange(1 - REACH, REACH + 1) - np.linspace(0, 1, PHASES + 1)[:, None]
    return np.sinc(2 * CUTOFF * lag) * np.i0(KAISER_BETA * np.sqrt(1 - (lag / REACH) ** 2))


def _spread(positions: Array) -> tuple[int, "csc_array"]:
    """The weights of samples at `positions`, which count new samples, as the columns of a matrix.

    Returns `top` and the matrix, whose row r belongs to the new sample top + r − (REACH − 1).
    """
    from scipy.sparse import csc_array

    whole = positions.astype(np.int32)
    weights = _kernel().take(np.rint((positions - whole) * PHASES).astype(np.intp), axis=0)
    rows = (whole - whole[0])[:, None] + np.arange(2 * REACH, dtype=np.int32)
    starts = np.arange(0, weights.size + 1, 2 * REACH, dtype=np.int32)
    shape = (int(rows[-1, -1]) + 1, len(positions))
    return int(whole[0]), csc_array((weights.ravel(), rows.ravel(), starts), shape=shape)
