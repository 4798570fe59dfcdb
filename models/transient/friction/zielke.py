"""Exact laminar friction (Zielke 1968): 64/Re, and W = Σ exp(−j²θ) over the zeros j of J₂."""

import numpy as np

from models.common import Array
from models.transient.friction.convolution import CONVOLUTION, continuum, pack
from models.transient.friction.factors import laminar_factor
from models.transient.friction.model import Friction

_RATES = np.array([5.135622301840683, 8.417244140399866, 11.61984117214906, 14.79595178235126]) ** 2
# Later zeros are nearly π apart, so their sum is an integral. Its lower limit keeps Σ 1/j² = 1/12.
_REST = 1 / (np.pi * (1 / 12 - np.sum(1 / _RATES)))


def _constants(reynolds: Array, step: Array) -> Array:
    strengths, rates = continuum(_REST, 0.0, _REST / 2, step)
    strengths *= 4 / (np.pi * _REST) / strengths.sum(axis=1, keepdims=True)  # as the integral has it
    first = np.tile(_RATES, (len(rates), 1))
    return pack(reynolds, 8.0, np.hstack([4 / first, strengths]), np.hstack([first, rates]))


ZIELKE = Friction(CONVOLUTION, cost=4.5, factor=laminar_factor, constants=_constants)
