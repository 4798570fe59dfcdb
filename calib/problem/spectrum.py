"""The spectrum of the noise, estimated from residuals in the cosine basis.

In that basis the coefficients of any smooth-spectrum noise, drift included, are nearly independent,
and their variances are the spectrum. It is modelled as white noise plus any mixture of low-pass
shapes, with lines, such as mains hum, standing on top.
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
    """One channel's residuals, and the directions in which the fit could move them."""

    residual: Array
    directions: Array  # (coefficients, directions)


def estimate_spectra(channels: list[DctCoefficients]) -> tuple[list[Array], list[Array]]:
    """The variance of every coefficient, and the residuals with the fit's own effect taken out.

    A fit absorbs the noise at just the frequencies that matter to it. Restricted likelihood
    (Patterson and Thompson 1971) allows for that through the leverage of each coefficient.
    """
    edges = np.cumsum([len(channel.residual) for channel in channels])[:-1]
    residual = np.concatenate([channel.residual for channel in channels])
    directions = np.concatenate([channel.directions for channel in channels])
    models = [_Smooth(channel.residual) for channel in channels]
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
    def __init__(self, residual: Array) -> None:
        count = len(residual)
        self.level = max(float(np.mean(residual**2)), 1e-300)
        self.spectrum = np.full(count, self.level)
        # Bands an eighth of their frequency wide, since the shapes hardly change within one.
        self.bands = np.unique(
            np.append(0, np.geomspace(1, count, int(8 * np.log(count)) + 2)[:-1].astype(int))
        )
        # Against this frequency a first-order autoregression is exactly the shape of order 2.
        self.frequency = np.sin(np.pi / 2 * np.maximum(np.arange(count), 0.5) / count)
        self.centres = np.add.reduceat(self.frequency, self.bands) / np.diff(self.bands, append=count)
        corners = np.geomspace(self.frequency[0], 2, int(3 * np.log(count)) + 2)
        ratio = self.centres[:, None] / corners
        steep = ratio[:, corners > self.frequency[min(12, count - 1)]]
        self.shapes = np.column_stack(
            [np.ones(len(ratio)), 1 / (1 + ratio**2), 1 / (1 + ratio**4), 1 / (1 + steep**8)]
        )
        self.smooth = np.ones(len(ratio))

    def _at_each(self, banded: Array) -> Array:
        return np.exp(np.interp(np.log(self.frequency), np.log(self.centres), np.log(banded)))

    def refit(self, power: Array, dof: Array) -> Array:
        """Whittle's likelihood by reweighted non-negative least squares."""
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
        return self.level * np.where(power < _LINE * spectrum, spectrum, power / dof)
