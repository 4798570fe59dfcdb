"""The power spectrum of the noise, by a Whittle likelihood in the basis of the discrete cosine transform (DCT).

For noise with a smooth spectrum, drift included, the DCT coefficients eₖ are nearly independent normals, and their
variances Sₖ are the spectrum. It is modelled as white noise plus a mixture of low-pass shapes,

    S(f) = a₀ + Σⱼ aⱼ / (1 + (f/fⱼ)^mⱼ),   aⱼ ≥ 0,   mⱼ = 2, 4 or 8,

with lines, such as mains hum, standing on top. The aⱼ minimise Σₖ (νₖ log Sₖ + eₖ²/Sₖ), where νₖ is the share of a
degree of freedom that the fit leaves to coefficient k.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from models.common import Array

# A coefficient this far above the smooth spectrum is a line. Chance puts 1 in 2000 there.
_LINE = 12.0
# Relative to the mean power. What lies below is grid error, and too small to matter.
_FLOOR = 1e-3
# The gain in twice the log-likelihood that colour needs over white noise.
_EVIDENCE = 5.0


@dataclass(frozen=True)
class DctCoefficients:
    """The DCT of one channel's residuals (n,), and of a basis of the p directions that the fit moves them in."""

    residual: Array
    directions: Array  # (n, p)


def estimate_spectra(
    channels: list[DctCoefficients], lined: int | None = None
) -> tuple[list[Array], list[Array]]:
    """Restricted maximum likelihood (REML; Patterson and Thompson 1971) for the spectrum of each channel.

    A fit absorbs the noise at just the frequencies that matter to it, so its residuals understate the spectrum there.
    Each pass regresses the residuals on the directions, weighted by 1/S, and gives coefficient k only νₖ = 1 − hₖ
    degrees of freedom, with hₖ its leverage in that regression.
    Lines may stand on the first `lined` cosines, or on all.

    Returns:
        For each channel the spectrum S (n,), and for each the coefficients e (n,) that the regression leaves.
    """
    edges = np.cumsum([len(channel.residual) for channel in channels])[:-1]
    residual = np.concatenate([channel.residual for channel in channels])
    directions = np.concatenate([channel.directions for channel in channels])
    models = [_Smooth(channel.residual, lined) for channel in channels]
    spectra = [model.spectrum for model in models]
    for _ in range(6):
        # The extra floor keeps a quiet band, where grid error rules, from steering the regression.
        scale = np.sqrt(np.concatenate([spectrum + 0.03 * spectrum.mean() for spectrum in spectra]))
        weighted = directions / scale[:, None]
        projector = weighted @ np.linalg.pinv(weighted.T @ weighted, rcond=1e-12, hermitian=True)
        left = np.split(residual - scale * (projector @ (weighted.T @ (residual / scale))), edges)
        dof = np.split(np.maximum(1 - np.einsum("ij,ij->i", projector, weighted), 0.02), edges)
        spectra = [model.refit(e**2, kept) for model, e, kept in zip(models, left, dof, strict=True)]
    return spectra, left


class _Smooth:
    """One channel's smooth spectrum, over its mean power, fitted in bands of frequency."""

    def __init__(self, residual: Array, lined: int | None) -> None:
        count, self.lined = len(residual), slice(lined)
        self.level = max(float(np.mean(residual**2)), 1e-300)
        self.spectrum = np.full(count, self.level)
        # Bands an eighth of their frequency wide, since the shapes hardly change within one.
        edges = np.geomspace(1, count, int(8 * np.log(count)) + 2)[:-1]
        self.bands = np.unique(np.append(0, edges.astype(int)))
        # Against this frequency a first-order autoregression is exactly the shape of order 2.
        self.frequency = np.sin(np.pi / 2 * np.maximum(np.arange(count), 0.5) / count)
        self.centres = np.add.reduceat(self.frequency, self.bands) / np.diff(self.bands, append=count)
        corners = np.geomspace(self.frequency[0], 2, int(3 * np.log(count)) + 2)
        ratio = self.centres[:, None] / corners
        steep = ratio[:, corners > self.frequency[min(12, count - 1)]]
        low_passes = 1 / (1 + np.column_stack((ratio**2, ratio**4, steep**8)))
        self.shapes = np.column_stack((np.ones(len(ratio)), low_passes))
        self.smooth = np.ones(len(ratio))

    def _at_each(self, banded: Array) -> Array:
        return np.exp(np.interp(np.log(self.frequency), np.log(self.centres), np.log(banded)))

    def refit(self, power: Array, dof: Array) -> Array:
        """Whittle's likelihood, maximised by iteratively reweighted non-negative least squares.

        From the periodogram eₖ² and the degrees of freedom νₖ it returns Sₖ, all (n,). The spectrum is flat unless
        a likelihood-ratio test shows colour.
        """
        power = power / self.level + _FLOOR * dof
        plain = power < _LINE * self._at_each(self.smooth)
        counts = np.add.reduceat(dof * plain, self.bands) + 1e-9
        means = np.add.reduceat(power * plain, self.bands) / counts
        smooth = self.smooth
        for _ in range(4):
            weight = np.sqrt(counts) / smooth
            design = self.shapes * weight[:, None]
            norms = np.linalg.norm(design, axis=0)
            amounts = nnls(design / norms, means * weight, maxiter=50 * len(norms))[0] / norms
            # Half a step, since a whole one can swing for ever.
            smooth = np.sqrt(smooth * np.maximum(self.shapes @ amounts, _FLOOR))
        self.smooth = smooth
        white = max(counts @ means / counts.sum(), _FLOOR)
        if counts @ (np.log(white / smooth) + means / white - means / smooth) < _EVIDENCE:
            smooth = np.full_like(smooth, white)
        spectrum = self._at_each(smooth)
        spectrum[self.lined] = np.where(power < _LINE * spectrum, spectrum, power / dof)[self.lined]
        return self.level * spectrum
