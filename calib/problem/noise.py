"""Correlated residuals, allowed for by a sandwich covariance that leaves the estimate where it is.

With J the weighted Jacobian (n × p) and Σ the covariance of the weighted residuals (n × n), the weighted
least-squares estimate has the sandwich covariance

    C = (JᵀJ)⁻¹ JᵀΣJ (JᵀJ)⁻¹.

Generalised least squares would whiten the whole record by Σ^(−1/2). That rewards sharp fronts, and an imperfect
model then stops following the record. So residuals are whitened only within the span of J. With Q an orthonormal
basis of that span (n × p),

    χ² = (Qᵀr)ᵀ (QᵀΣQ)⁻¹ (Qᵀr) + c² |r − QQᵀr|²,

which has the minimum of least squares and the curvature C⁻¹, for profiles and sampling too. Chandler and Bate
(2007) adjust a likelihood to the same end.

Drift and hum are the exceptions. They fill a few cosines, too few to tell their size well, so those are weighted
down, as long as the fit follows the record almost equally well.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from calib.forward.base import Channel
from calib.problem.sampled_noise import SampledNoise, covariance_of
from calib.problem.spectrum import estimate_spectra
from models.common import Array

# Drift and hum may each take this many cosines, and cost a channel this much of its NSE.
_LOUD_COSINES, _MOST_DRAG = 20, 0.005
_UNTHREADED = 10_000  # the longest dot product that OpenBLAS leaves to one thread


@dataclass(frozen=True)
class Noise:
    """The whitening W of n residuals, as a diagonal and a correction of low rank k.

        χ² = |W r|² = c² |w∘r|² + Σᵢ (1/vᵢ − c²) (dᵢ · w∘r)²

    Attributes:
        weights: w, (n,). One over the error of each measurement.
        directions: d, (k, n). Orthonormal rows that span the weighted Jacobian and any drift or hum.
        variances: v, (k,). The variance of the weighted residuals along each.
        across: c. Across those directions correlation is not undone, so residuals count at their least.
        dof: Degrees of freedom. Finite where a few measurements have to give their own error.
    """

    weights: Array
    directions: Array
    variances: Array
    across: float = 1.0
    dof: float = math.inf

    @classmethod
    def independent(cls, weights: Array, dof: float = math.inf) -> "Noise":
        return cls(weights, np.empty((0, len(weights))), np.empty(0), dof=dof)

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        """The constants of `whiten`, folded once since it runs in every residual."""
        return self.across * self.weights, self.variances**-0.5 / self.across - 1

    def whiten(self, residuals: Array, out: Array | None = None) -> Array:
        across, along = self._whitening
        weighted = residuals * across
        whitened: Array = (weighted.dot(self.directions.T) * along).dot(self.directions, out)
        whitened += weighted
        return whitened

    def chi_square(self, residuals: Array) -> Array:
        weighted = residuals * self.weights
        # BLAS's threads would go on spinning, and take a core from the next batch of solves.
        dot: Any = np.vecdot if len(self.weights) <= _UNTHREADED else partial(np.einsum, "...n,...n->...")
        along, total = dot(weighted[..., None, :], self.directions) ** 2, dot(weighted, weighted)
        return self.across**2 * total + along @ (1 / self.variances - self.across**2)


def channel_weights(channels: tuple[Channel, ...], residuals: Array, fitted: int) -> Array:
    """One over each measurement's stated error, or else over the scatter of its channel's residuals."""
    parts = [residuals[place] for place in places_of(channels)]
    inflation = len(residuals) / max(len(residuals) - fitted, 1)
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


def estimate_noise(
    channels: tuple[Channel, ...],
    residuals: Array,
    jacobian: Array,
    weights: Array,
    damped: bool = True,
    unseen: Array | None = None,
) -> Noise:
    """Estimate the middle of the sandwich, QᵀΣQ, from the residuals of a fit, and build the whitening from it.

    Args:
        channels: The measurements, whose n known samples lie end to end.
        residuals: (n,), unweighted.
        jacobian: (p, n), unweighted.
        weights: (n,), those that the fit used.
        damped: Whether drift and hum may be weighted down.
        unseen: (draws, n), errors of the model itself, such as its grid's. A fit absorbs those, so its residuals
            cannot stand in for them.
    """
    if not jacobian.any() or not any(channel.serial for channel in channels):
        estimated = any(channel.sd is None for channel in channels)
        dof = max(len(residuals) - len(jacobian), 1) if estimated else math.inf
        return Noise.independent(weights, dof)
    residual, tangent = residuals * weights, _orthonormal((jacobian * weights).T)
    places = places_of(channels)
    serial = [(channel, at) for channel, at in zip(channels, places, strict=True) if channel.serial]
    rows, series = [at for _, at in serial], [SampledNoise(c, residual[at], tangent[at]) for c, at in serial]
    spectra, left = estimate_spectra([one.cosines for one in series])

    loud, kept = _loudest(series, spectra, rows, len(residuals))

    def damp(columns: Array) -> Array:
        return columns - loud @ ((loud.T @ columns).T * (1 - kept)).T

    basis = _orthonormal(damp(tangent))
    # How far the fit would move from that of plain least squares.
    move = np.linalg.lstsq(basis.T @ damp(tangent), basis.T @ damp(residual), rcond=None)[0]
    dragged = tangent @ (move - tangent.T @ residual) / weights
    if not damped or any(
        np.mean(dragged[at] ** 2) > _MOST_DRAG * np.nanvar(c.measured)
        for c, at in zip(channels, places, strict=True)
    ):
        loud, kept, basis = loud[:, :0], kept[:0], tangent

    sums = damp(basis)
    covariance = covariance_of([sums[at] for at in rows], series, spectra, left)
    covariance += sum(sums[at].T @ sums[at] for c, at in zip(channels, places, strict=True) if not c.serial)
    if unseen is not None:
        carried = (unseen * weights) @ sums
        covariance += carried.T @ carried / len(carried)
    variances, axes = np.linalg.eigh(covariance)
    # The floor is what rounding leaves when a model is fitted to its own output.
    variances = np.maximum(variances, 1e-3)
    across = max(float(variances.max()), 1.0) ** -0.5

    # Damping and whitening together are one quadratic form, whose own axes make it cheap to apply.
    span = _orthonormal(np.concatenate((basis, loud), axis=1))
    quieter = damp(span)
    along = axes.T @ basis.T @ quieter
    form = across**2 * quieter.T @ quieter + along.T * (1 / variances - across**2) @ along
    precisions, axes = np.linalg.eigh(form)
    return Noise(weights, np.ascontiguousarray((span @ axes).T), 1 / np.maximum(precisions, 1e-12), across)


def _loudest(
    series: list[SampledNoise], spectra: list[Array], rows: list[slice], size: int
) -> tuple[Array, Array]:
    """The k cosines that hold drift or hum as columns (size, k), and the share of each to keep (k,)."""
    columns, kept = [], []
    for one, spectrum, at in zip(series, spectra, rows, strict=True):
        slow = min(_LOUD_COSINES, len(spectrum) // 10)
        # Hum stands above its neighbours, and drift above the cosines just faster than it.
        floor = median_filter(spectrum, 4 * slow + 1, mode="nearest")
        floor[:slow] = floor[slow]
        shares = np.sqrt(floor / spectrum)
        drift = np.flatnonzero((shares[:slow] < 0.8) & (shares[:slow].min(initial=1) < 0.4))
        lines = slow + np.argsort(shares[slow:])[:_LOUD_COSINES]
        hum = np.sort(lines[shares[lines] < 0.5]) if shares[lines[0]] < 0.18 else lines[:0]
        loud = np.concatenate((drift, hum))
        columns.append(np.zeros((size, len(loud))))
        columns[-1][at] = one.waves(loud)
        kept.append(shares[loud])
    return np.concatenate(columns, axis=1), np.concatenate(kept)


def _orthonormal(columns: Array) -> Array:
    norms = np.linalg.norm(columns, axis=0)
    basis, sizes, _ = np.linalg.svd(columns[:, norms > 0] / norms[norms > 0], full_matrices=False)
    return basis[:, sizes > 1e-6 * sizes[0]]


def places_of(channels: tuple[Channel, ...]) -> list[slice]:
    """Where each channel lies in a vector of errors."""
    edges = np.cumsum([0] + [np.isfinite(channel.measured).sum() for channel in channels])
    return [slice(*pair) for pair in pairwise(edges)]
