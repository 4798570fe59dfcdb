"""Weights that allow for correlated residuals without moving the fit.

Whitening a whole record rewards its sharp fronts, and where the model is imperfect the fit then
stops following the record. So the estimate stays that of weighted least squares, and residuals are
whitened only within the few directions that the parameters can move them in. The curvature of the
sum of squares is then the inverse of the sandwich covariance, for least squares, profiles and
sampling alike (Chandler and Bate 2007 adjust a likelihood to the same end).

Drift and hum are the exceptions. They fill a few cosines, too few to tell their size well, so those
are weighted down, as long as the fit follows the record all but equally well.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from calib.forward.base import Channel
from calib.problem.sampled_noise import SampledNoise, covariance_of
from calib.problem.spectrum import estimate_spectra
from models.common import Array

# Drift and hum may each take this many cosines, and cost a channel this much of its NSE.
_LOUD_COSINES, _MOST_DRAG = 20, 0.005


@dataclass(frozen=True)
class Noise:
    weights: Array  # one over the error of each measurement
    # Orthonormal rows that span the weighted Jacobian and any drift or hum, and the variance counted along each.
    directions: Array
    variances: Array
    # Across those directions correlation is not undone, so the residuals count at their least.
    across: float = 1.0
    # Finite where a few measurements have to give their own error.
    dof: float = math.inf

    @classmethod
    def independent(cls, weights: Array, dof: float = math.inf) -> "Noise":
        return cls(weights, np.empty((0, len(weights))), np.empty(0), dof=dof)

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        """The constants of `whiten`, folded once since it runs in every residual."""
        along = (self.variances**-0.5 - self.across)[:, None] * self.directions * self.weights
        return self.across * self.weights, along.T

    def whiten(self, residuals: Array) -> Array:
        across, along = self._whitening
        return residuals * across + residuals @ along @ self.directions

    def chi_square(self, residuals: Array) -> Array:
        weighted = residuals * self.weights
        along = (weighted @ self.directions.T) ** 2
        total = np.einsum("...n,...n->...", weighted, weighted)
        return self.across**2 * total + along @ (1 / self.variances - self.across**2)


def channel_weights(channels: tuple[Channel, ...], residuals: Array, fitted: int) -> Array:
    """One over each measurement's stated error, or else over the scatter of its channel's residuals."""
    parts = [residuals[place] for place in _places(channels)]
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
    inputs: Array | None = None,
) -> Noise:
    """From the residuals of a fit with these weights, and its Jacobian as (parameters, measurements).

    Without `damped`, drift and hum keep their full weight. `inputs` are draws of the errors that a noisy
    input causes. A fit absorbs those unseen, so its residuals cannot stand in for them.
    """
    if not jacobian.any() or not any(channel.serial for channel in channels):
        estimated = any(channel.sd is None for channel in channels)
        dof = max(len(residuals) - len(jacobian), 1) if estimated else math.inf
        return Noise.independent(weights, dof)
    residual, tangent = residuals * weights, _orthonormal((jacobian * weights).T)
    places = _places(channels)
    rows = [place for place, channel in zip(places, channels, strict=True) if channel.serial]
    series = [
        SampledNoise(c, residual[at], tangent[at]) for c, at in zip(channels, places, strict=True) if c.serial
    ]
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
    if inputs is not None:
        carried = (inputs * weights) @ sums
        covariance += carried.T @ carried / len(carried)
    variances, axes = np.linalg.eigh(covariance)
    # The floor is what rounding leaves when a model is fitted to its own output.
    variances = np.maximum(variances, 1e-3)
    across = max(float(variances.max()), 1.0) ** -0.5

    # Damping and whitening together are one quadratic form, whose own axes make it cheap to apply.
    span = _orthonormal(np.concatenate((basis, loud), axis=1))
    quieter = damp(span)
    along = axes.T @ basis.T @ quieter
    precisions, axes = np.linalg.eigh(
        across**2 * quieter.T @ quieter + along.T * (1 / variances - across**2) @ along
    )
    return Noise(weights, np.ascontiguousarray((span @ axes).T), 1 / np.maximum(precisions, 1e-12), across)


def _loudest(
    series: list[SampledNoise], spectra: list[Array], rows: list[slice], size: int
) -> tuple[Array, Array]:
    """The cosines that hold drift or hum, as columns, and how much of each to keep."""
    columns, kept = [], []
    for one, spectrum, at in zip(series, spectra, rows, strict=True):
        slow = min(_LOUD_COSINES, len(spectrum) // 10)
        # Hum stands above its neighbours, and drift above the cosines just faster than it.
        floor = median_filter(spectrum, 4 * slow + 1, mode="nearest")
        floor[:slow] = floor[slow]
        shares = np.sqrt(floor / spectrum)
        drift = np.flatnonzero((shares[:slow] < 0.8) & (shares[:slow].min(initial=1) < 0.4))
        lines = slow + np.argsort(shares[slow:])[:_LOUD_COSINES]
        loud = np.concatenate(
            (drift, np.sort(lines[shares[lines] < 0.5]) if shares[lines[0]] < 0.18 else [])
        ).astype(int)
        columns.append(np.zeros((size, len(loud))))
        columns[-1][at] = one.waves(loud)
        kept.append(shares[loud])
    return np.concatenate(columns, axis=1), np.concatenate(kept)


def _orthonormal(columns: Array) -> Array:
    norms = np.linalg.norm(columns, axis=0)
    basis, sizes, _ = np.linalg.svd(columns[:, norms > 0] / norms[norms > 0], full_matrices=False)
    return basis[:, sizes > 1e-6 * sizes[0]]


def _places(channels: tuple[Channel, ...]) -> list[slice]:
    """Where each channel lies in a vector of errors."""
    edges = np.cumsum([0] + [np.isfinite(channel.measured).sum() for channel in channels])
    return [slice(*pair) for pair in pairwise(edges)]
