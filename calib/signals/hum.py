"""Remove mains hum by projecting out its sinusoids, which unlike a notch filter does not ring."""

from dataclasses import dataclass

import numpy as np

from models.common import Array

HARMONICS = (1, 2, 3)
LEAST_CYCLES = 3  # in a shorter record, hum cannot be told from the transient
TOLERANCE = 0.02  # how far the mains may be from its nominal frequency


@dataclass(frozen=True)
class Notch:
    """Subtracts from each sensor the sinusoids that fit it best, at the samples that the record has."""

    waves: Array  # (n_waves, n)
    estimators: Array  # (n_sensors, n, n_waves): from a sensor's samples to the waves' amplitudes

    def __call__(self, heads: Array) -> Array:
        return heads - (heads[..., None, :] @ self.estimators)[..., 0, :] @ self.waves


def notch_for(times: Array, heads: Array, frequencies: list[float]) -> Notch:
    """The projection that removes steady sinusoids of these frequencies in Hz."""
    elapsed = times - times[0]
    phases = 2 * np.pi * np.outer(frequencies, elapsed)
    # A level and a slope are fitted too, and left in, or part of them would pass for hum.
    basis = np.vstack([np.cos(phases), np.sin(phases), np.ones_like(elapsed), elapsed / elapsed[-1]])
    estimators = np.zeros((len(heads), len(times), len(basis) - 2))
    for known, estimator in zip(~np.isnan(heads), estimators, strict=True):
        if known.sum() > 2 * len(basis):
            seen = basis[:, known]
            estimator[known] = seen.T @ np.linalg.pinv(seen @ seen.T, hermitian=True)[:, :-2]
    return Notch(basis[:-2], estimators)


def mains_frequency(times: Array, heads: Array, nominal: float, harmonics: list[int]) -> float:
    """The frequency in Hz, near the nominal one, whose harmonics hold most of the record's power."""
    from scipy.signal import zoom_fft

    cycles = (times - times[0]) * nominal
    whole = cycles.astype(np.intp)
    taper = np.sin(np.pi * cycles / cycles[-1]) ** 2
    ripples = [taper * _ripple(cycles, row) for row in heads]
    # Shifted down by its nominal frequency, a harmonic needs only one number for each cycle.
    slow = {}
    for k in harmonics:
        cos, sin = np.cos(2 * np.pi * k * cycles), np.sin(2 * np.pi * k * cycles)
        slow[k] = np.array([np.bincount(whole, x * cos) - 1j * np.bincount(whole, x * sin) for x in ripples])

    offset, width = 0.0, TOLERANCE
    points = 65 + 2 * (int(whole[-1]) // 4)  # several to the width of the narrowest peak
    for _ in range(3):
        band = np.array([offset - width, offset + width])
        spectra = [zoom_fft(z, k * band, points, fs=1, endpoint=True) for k, z in slow.items()]
        power = np.sum(np.abs(spectra) ** 2, axis=(0, 1))
        if not power.any():
            break
        offset, width = np.linspace(band[0], band[1], points)[np.argmax(power)], 2 * width / (points - 1)
    return float(nominal * (1 + offset))


def _ripple(cycles: Array, row: Array) -> Array:
    """The change in head over a quarter of a cycle, which keeps the hum; zero at holes and fronts."""
    known = ~np.isnan(row)
    ripple = np.zeros(len(row))
    if known.any():
        change = row[known] - np.interp(cycles[known] - 0.25, cycles[known], row[known])
        # Fronts are rich in every frequency, and would outweigh the hum.
        ripple[known] = np.where(np.abs(change) <= 4 * np.median(np.abs(change)), change, 0)
    return ripple
