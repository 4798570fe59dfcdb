"""The covariance BᵀΣB of weighted sums of noisy time series, without forming Σ.

B is (n, p), a column for each sum. For even steps Σ = Dᵀ diag(S) D, with D the orthonormal discrete cosine
transform and S the spectrum, so BᵀΣB = LᵀL with the loadings L = diag(√S) D B. Uneven samples are first averaged
into even cells. What they scatter within a cell adds a cluster-robust term, with each cell a cluster.
"""

import math
from itertools import combinations

import numpy as np
from scipy.fft import dct, idct

from calib.forward.base import Channel
from calib.problem.spectrum import DctCoefficients
from models.common import Array, Indices


class SampledNoise:
    """A channel's n residuals, averaged into m even cells of time, with the empty cells closed up.

    `residual` is (n,) and `directions` (n, p). `cosines` holds the DCT of the cells' means of both.
    """

    def __init__(self, channel: Channel, residual: Array, directions: Array) -> None:
        self.times = channel.x
        known, cell = np.isfinite(channel.measured), _cells(channel.x)
        self._quiet = int(known[: channel.zeroed_on].sum())
        self._size = cell[-1] + 1
        filled = np.unique(cell[known], return_index=True, return_counts=True)
        self._filled, self._starts, self._counts = filled
        means = self._means(residual)
        self._within = residual - np.repeat(means, self._counts)
        # A fuller cell has a quieter mean as far as its samples are independent: find how far.
        gains = [self._counts**power for power in np.linspace(0, 0.5, 6)]
        costs = [np.log(np.mean((gain * means) ** 2) + 1e-300) - 2 * np.log(gain).mean() for gain in gains]
        self._gain = gain = gains[np.argmin(costs)]
        self.cosines = DctCoefficients(
            _cosines(gain * means), _cosines(gain[:, None] * self._means(directions))
        )

    def _means(self, rows: Array) -> Array:
        return (np.add.reduceat(rows, self._starts).T / self._counts).T

    def waves(self, numbers: Indices) -> Array:
        """The k cosines with these numbers, as orthonormal columns over the samples: (n, k)."""
        phase = np.pi * (np.arange(len(self._counts)) + 0.5) / len(self._counts)
        return np.linalg.qr(np.repeat(np.cos(np.outer(phase, numbers)), self._counts, axis=0))[0]

    def loads(self, sums: Array, spectrum: Array) -> tuple[Array, Array]:
        """The loadings of `sums` (n, p) on each cosine's noise, and on the noise within each cell.

        `spectrum` is (m,). The first result has a row for every cell of the clock, and the second is (m, p).
        """
        if self._quiet:
            # The noise of the lead-in is in every sample, through the zero.
            sums = np.concatenate((sums[: self._quiet] - sums.sum(axis=0) / self._quiet, sums[self._quiet :]))
        between = _cosines((self._counts / self._gain)[:, None] * self._means(sums))
        between *= np.sqrt(spectrum)[:, None]
        return self.on_whole_clock(between), np.add.reduceat(sums * self._within[:, None], self._starts)

    def on_whole_clock(self, coefficients: Array) -> Array:
        """Cosine coefficients over this channel's cells, as coefficients over all cells of its clock."""
        if len(self._filled) == self._size:
            return coefficients
        cells = np.zeros((self._size, *coefficients.shape[1:]))
        cells[self._filled] = idct(coefficients, axis=0, norm="ortho")
        return _cosines(cells)


def covariance_of(
    sums: list[Array], series: list[SampledNoise], spectra: list[Array], residuals: list[Array]
) -> Array:
    """The (p, p) covariance of sums over several channels: Σᵢⱼ ρᵢⱼ LᵢᵀLⱼ + Σᵢ WᵢᵀWᵢ.

    Lᵢ and Wᵢ are the two results of `loads` for channel i. ρᵢⱼ is the correlation between two channels on one clock,
    and 0 for others. Each list has an item for each channel: B (n, p), the cells, S (m,) and the DCT residuals (m,).
    """
    loads, within = zip(*map(SampledNoise.loads, series, sums, spectra), strict=True)
    whites = [
        one.on_whole_clock(e / np.sqrt(s)) for one, e, s in zip(series, residuals, spectra, strict=True)
    ]
    shared = np.eye(len(series))
    for i, j in combinations(range(len(series)), 2):
        if series[i].times is series[j].times:
            shared[i, j] = shared[j, i] = _correlation(whites[i], whites[j], loads[i], loads[j])
    excess = max(0.0, -float(np.linalg.eigvalsh(shared)[0]))  # pairwise estimates need not be consistent
    shared = (shared + excess * np.eye(len(series))) / (1 + excess)
    total = sum(shared[i, j] * loads[i].T @ loads[j] for i, j in zip(*np.nonzero(shared), strict=True))
    return np.asarray(total + sum(part.T @ part for part in within))


def _correlation(first: Array, second: Array, first_loads: Array, second_loads: Array) -> float:
    """Between two whitened series, at the frequencies that matter. Zero unless it is clearly positive."""
    weight = np.sqrt(np.linalg.norm(first_loads, axis=1) * np.linalg.norm(second_loads, axis=1)) + 1e-100
    weight /= weight.sum()
    correlation = weight @ (first * second) / math.sqrt((weight @ first**2) * (weight @ second**2) + 1e-300)
    return float(correlation) if correlation > 2 * np.linalg.norm(weight) else 0.0


def _cosines(rows: Array) -> Array:
    return dct(rows, axis=0, norm="ortho")


def _cells(times: Array) -> Indices:
    """The cell of each sample: its own where steps are even, else one of the usual long step."""
    steps = np.sort(np.diff(times))
    # Weighted by time, but with a gap counting for no more than twenty steps.
    share = np.cumsum(np.minimum(steps, 20 * np.median(steps)))
    long = float(steps[np.searchsorted(share, 0.8 * share[-1])])
    if long < 1.5 * np.quantile(steps, 0.1):
        return np.arange(len(times))
    long = min(long, (times[-1] - times[0]) / 30)
    return np.unique(((times - times[0]) / long + 1e-6).astype(int), return_inverse=True)[1]
