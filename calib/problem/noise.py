"""Weights that allow for correlated residuals without moving the fit.

Whitening a whole record rewards its sharp fronts, and where the model is imperfect the fit then
stops following the record. So the estimate stays that of weighted least squares, and residuals are
whitened only within the few directions that the parameters can move them in. The curvature of the
sum of squares is then the inverse of the sandwich covariance, for least squares, profiles and
sampling alike (Chandler and Bate 2007 adjust a likelihood to the same end).
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.fft import dct, idct

from calib.forward.base import Channel
from calib.problem.spectrum import Cosines, estimate_spectra
from models.common import Array, Indices


@dataclass(frozen=True)
class Noise:
    weights: Array  # one over the error of each measurement
    # Orthonormal rows that span the weighted Jacobian, and the weighted noise's variance along each.
    directions: Array
    variances: Array
    # Across those directions correlation is not undone, so the residuals count at their least.
    across: float = 1.0
    # Finite where a few measurements have to give their own error.
    freedom: float = math.inf

    def whiten(self, errors: Array) -> Array:
        weighted = errors * self.weights
        along = weighted @ self.directions.T
        return self.across * weighted + (along * (self.variances**-0.5 - self.across)) @ self.directions

    def chi_square(self, errors: Array) -> Array:
        weighted = errors * self.weights
        along = (weighted @ self.directions.T) ** 2
        total = np.einsum("...n,...n->...", weighted, weighted)
        return self.across**2 * total + along @ (1 / self.variances - self.across**2)


def channel_weights(channels: tuple[Channel, ...], errors: Array, fitted: int) -> Array:
    """One over each measurement's stated error, or else over the scatter of its channel's residuals."""
    parts = _by_channel(channels, errors)
    inflation = len(errors) / max(len(errors) - fitted, 1)
    scatter = [math.sqrt(inflation * np.mean(part**2)) for part in parts]
    serial = [s for s, channel in zip(scatter, channels, strict=True) if channel.serial]
    sds = []
    for channel, part, sd in zip(channels, parts, scatter, strict=True):
        # A channel that happens to fit perfectly must not silence the others.
        least = max(
            1e-7 * np.nanmax(np.abs(channel.measured)), 0.02 * max(serial) if channel.serial else 0, 1e-100
        )
        stated = None if channel.sd is None else channel.sd[np.isfinite(channel.measured)]
        sds.append(np.full(len(part), max(sd, least)) if stated is None else stated)
    return 1 / np.concatenate(sds)


def estimate_noise(channels: tuple[Channel, ...], errors: Array, slopes: Array, weights: Array) -> Noise:
    """From the residuals of a fit with these weights, and its Jacobian as (parameters, measurements)."""
    slopes = slopes * weights
    norms = np.linalg.norm(slopes, axis=1)
    if not norms.any() or not any(channel.serial for channel in channels):
        estimated = any(channel.sd is None for channel in channels)
        freedom = max(len(errors) - len(slopes), 1) if estimated else math.inf
        return Noise(weights, np.empty((0, len(errors))), np.empty(0), freedom=freedom)
    basis, sizes, _ = np.linalg.svd((slopes[norms > 0] / norms[norms > 0, None]).T, full_matrices=False)
    basis = basis[:, sizes > 1e-6 * sizes[0]]
    parts = list(
        zip(channels, _by_channel(channels, errors * weights), _by_channel(channels, basis), strict=True)
    )
    series = [_Series(*part) for part in parts if part[0].serial]
    covariance = _covariance(series) + sum(q.T @ q for channel, _, q in parts if not channel.serial)
    variances, rotation = np.linalg.eigh(covariance)
    # The floor is what rounding leaves when a model is fitted to its own output.
    variances = np.maximum(variances, 1e-3)
    directions = np.ascontiguousarray((basis @ rotation).T)
    return Noise(weights, directions, variances, across=max(float(variances.max()), 1.0) ** -0.5)


def _by_channel(channels: tuple[Channel, ...], rows: Array) -> list[Array]:
    return np.split(rows, np.cumsum([np.isfinite(channel.measured).sum() for channel in channels])[:-1])


class _Series:
    """A channel averaged into even cells of time, with the empty ones closed up."""

    def __init__(self, channel: Channel, residual: Array, basis: Array) -> None:
        self.times = channel.x
        cell = _cells(channel.x)
        self.size = cell[-1] + 1
        known = np.isfinite(channel.measured)
        self.cells, starts, counts = np.unique(cell[known], return_index=True, return_counts=True)
        influence = basis.copy()
        if quiet := known[: channel.zeroed_on].sum():
            # The noise of the lead-in is in every sample, through the zero.
            influence[:quiet] -= basis.sum(axis=0) / quiet

        def mean(rows: Array) -> Array:
            return (np.add.reduceat(rows, starts).T / counts).T

        means = mean(residual)
        # A fuller cell has a quieter mean as far as its samples are independent: find how far.
        gains = [counts**power for power in np.linspace(0, 0.5, 6)]
        gain = min(gains, key=lambda g: np.log(np.mean((g * means) ** 2) + 1e-300) - 2 * np.log(g).mean())
        self.cosines = Cosines(dct(gain * means, norm="ortho"), _cosines(gain[:, None] * mean(basis)))
        self.influence = _cosines((counts / gain)[:, None] * mean(influence))
        inside = influence - np.repeat(mean(influence), counts, axis=0)
        inside *= (
            (residual - np.repeat(means, counts))
            * np.repeat(counts / np.maximum(counts - 1, 1), counts) ** 0.5
        )[:, None]
        self.within_cells = inside.T @ inside

    def on_shared_cells(self, coefficients: Array) -> Array:
        """Cosine coefficients over this channel's cells, as coefficients over all cells of its clock."""
        if len(self.cells) == self.size:
            return coefficients
        filled = np.zeros((self.size, *coefficients.shape[1:]))
        filled[self.cells] = idct(coefficients, axis=0, norm="ortho")
        return _cosines(filled)


def _cosines(rows: Array) -> Array:
    return dct(rows, axis=0, norm="ortho")


def _cells(times: Array) -> Indices:
    """The cell of each sample: its own where steps are even, else one of the usual long step."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    # Weighted by time, but with a gap counting for no more than twenty steps.
    ordered = np.sort(steps)
    share = np.cumsum(np.minimum(ordered, 20 * usual))
    long = float(ordered[np.searchsorted(share, 0.8 * share[-1])])
    if long < 1.5 * np.quantile(steps, 0.1):
        return np.arange(len(times))
    long = min(long, (times[-1] - times[0]) / 30)
    return np.unique(((times - times[0]) / long + 1e-6).astype(int), return_inverse=True)[1]


def _covariance(series: list[_Series]) -> Array:
    """Of the noise along the basis, with what sensors on one clock have in common."""
    spectra, residuals = estimate_spectra([one.cosines for one in series])
    loads, whites = [], []
    for one, spectrum, residual in zip(series, spectra, residuals, strict=True):
        loads.append(one.on_shared_cells(one.influence * np.sqrt(spectrum)[:, None]))
        whites.append(one.on_shared_cells(residual / np.sqrt(spectrum)))
    shared = np.eye(len(series))
    for i, j in combinations(range(len(series)), 2):
        if series[i].times is series[j].times:
            # Judged at the frequencies that the parameters draw on.
            weight = np.linalg.norm(loads[i], axis=1) * np.linalg.norm(loads[j], axis=1) + 1e-300
            weight = np.sqrt(weight / weight.max())
            first, second = whites[i], whites[j]
            correlation = (
                weight @ (first * second) / math.sqrt((weight @ first**2) * (weight @ second**2) + 1e-300)
            )
            if correlation > 2 * np.linalg.norm(weight) / weight.sum():
                shared[i, j] = shared[j, i] = correlation
    pairs = zip(*np.nonzero(shared), strict=True)
    excess = max(0.0, -float(np.linalg.eigvalsh(shared)[0]))  # pairwise estimates need not be consistent
    total = sum((shared[i, j] + excess * (i == j)) / (1 + excess) * loads[i].T @ loads[j] for i, j in pairs)
    return np.asarray(total + sum(one.within_cells for one in series))
