"""Smooth-pipe turbulent friction (Vardy and Brown 2003): Darcy's, and W = exp(−B*θ)/(2√(πθ))."""

import numpy as np

from models.common import Array
from models.transient.friction.convolution import CONVOLUTION, continuum, pack
from models.transient.friction.model import Friction


def _constants(reynolds: Array, step: Array) -> Array:
    reynolds = np.maximum(reynolds, 1.0)
    decay = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86  # B*
    return pack(reynolds, 0.0, *continuum(0.0, decay, np.sqrt(decay), step))


VARDY_BROWN = Friction(CONVOLUTION, cost=3.5, constants=_constants)
