"""Exact laminar friction (Zielke 1968): 64/Re, and W = Σ exp(−j²θ) over the zeros j of J₂."""

import numpy as np

from models.common import Array
from models.transient.friction.convolution import CONVOLUTION, pack
from models.transient.friction.factors import laminar_factor
from models.transient.friction.model import Friction

_RATES = np.array([5.135622301840683, 8.417244140399866, 11.61984117214906, 14.79595178235126]) ** 2
# Later zeros are nearly π apart, so their sum is an integral. Its lower limit keeps Σ 1/j² = 1/12.
_REST = 1 / (np.pi * (1 / 12 - np.sum(1 / _RATES)))
_TERMS = 12  # for that integral


def _continuum(step: Array) -> tuple[Array, Array]:
    """Rows of c and n for W = (1/π) ∫ exp(−(_REST + j)² θ) dj over j > 0.

    The trapezoidal rule in ln j converges fast. It runs from where the integrand is flat to terms that die within
    a step; the first and last terms take in those beyond them. A fixed number of terms keeps the result smooth
    in the wave speed.
    """
    lowest = 0.075 * _REST
    spacing = np.log(20 + np.sqrt(6 / step) / lowest) / (_TERMS - 1)
    j = lowest * np.exp(spacing * np.arange(_TERMS))
    rates = (_REST + j) ** 2
    strengths = 4 / np.pi * spacing * j / rates
    strengths[:, :: _TERMS - 1] /= -np.expm1(-spacing)
    return strengths, rates


def _constants(reynolds: Array, step: Array, reaches: int) -> Array:
    strengths, rates = _continuum(step)
    strengths *= 4 / (np.pi * _REST) / strengths.sum(axis=1, keepdims=True)  # as the integral has it
    first = np.tile(_RATES, (len(rates), 1))
    return pack(reynolds, 8.0, np.hstack([4 / first, strengths]), np.hstack([first, rates]))


ZIELKE = Friction(CONVOLUTION, cost=4.5, factor=laminar_factor, constants=_constants)
