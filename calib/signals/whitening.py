"""Causal filters from spectra. Frequency is the last axis, and runs from 0 to Nyquist as `rfft` gives it."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from models.common import Array

Transfer = NDArray[np.complexfloating]

# Newton's iteration ends when the whitened spectrum is this near the identity, or after so many steps.
_TOLERANCE, _MOST_STEPS = 1e-2, 30


def filtered(transfer: Transfer, series: Array) -> Array:
    """Series (..., inputs, n) through a filter (outputs, inputs, frequencies), as (..., outputs, n)."""
    spectra = rfft(series, 2 * (transfer.shape[-1] - 1))
    return irfft(np.einsum("ijf,...jf->...if", transfer, spectra))[..., : series.shape[-1]]


def adjoint(transfer: Transfer) -> Transfer:
    return transfer.conj().swapaxes(0, 1)


def product(first: Transfer, second: Transfer) -> Transfer:
    return np.einsum("ijf,jkf->ikf", first, second)


def diagonal(rows: Array | Transfer) -> Transfer:
    """The filter that takes each series through its own row."""
    return np.eye(len(rows))[..., None] * rows.astype(complex)


def solved(transfer: Transfer, columns: Transfer) -> Transfer:
    """The inverse of `transfer` times `columns`."""
    return np.linalg.solve(transfer.transpose(2, 0, 1), columns.transpose(2, 0, 1)).transpose(1, 2, 0)


def minimum_phase(spectra: Array) -> Transfer:
    """For each row, the causal filter that gives white noise this spectrum (Kolmogorov's method)."""
    return np.exp(_causal_half(np.log(spectra)))


def whitener(spectrum: Transfer) -> Transfer:
    """The causal Φ with Φ S Φᴴ = I, for a spectral matrix S: Wilson's spectral factorisation."""
    identity = np.eye(len(spectrum))[..., None]
    found = diagonal(1 / minimum_phase(np.einsum("iif->if", spectrum).real))
    for _ in range(_MOST_STEPS):
        white = product(product(found, spectrum), adjoint(found))
        if np.abs(white - identity).max() < _TOLERANCE:
            break
        found = solved(_causal_half(white + identity), found)
    return found


def _causal_half(spectrum: Array | Transfer) -> Transfer:
    """The causal X with X + Xᴴ equal to the spectrum."""
    lags = irfft(spectrum)
    middle = lags.shape[-1] // 2
    lags[..., [0, middle]] /= 2
    return rfft(lags[..., : middle + 1], 2 * middle)
