"""Smooth-pipe turbulent friction (Vardy and Brown 2003): Darcy's, and W = exp(−B*θ)/(2√(πθ))."""

import numpy as np

from models.common import Array
from models.transient.friction.convolution import CONVOLUTION, continuum, pack, viscous_step
from models.transient.friction.factors import reynolds_number
from models.transient.friction.model import Friction
from models.transient.rig import Rig


def _constants(rig: Rig, reaches: int) -> Array:
    reynolds = np.maximum(reynolds_number(rig), 1.0).reshape(-1, 1)
    decay = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86  # B*
    return pack(rig, 0.0, *continuum(0.0, decay, np.sqrt(decay), viscous_step(rig, reaches)))


VARDY_BROWN = Friction(CONVOLUTION, cost=3.5, constants=_constants)
