"""The retardation times on which a broad spectrum is solved."""

import numpy as np

from calib.components.creep.elements import MOST_ELEMENTS
from models.common import Array

# Two to a decade leave a ripple of under 0.1% in the loss of a smooth spectrum.
_PER_DECADE = 2
# What the lattice's ends and the grid leave in the complex compliance, as a standard error relative to the loss.
# Noise that is mirrored shows it: a bias of 0.03 to 0.35% on the walls of scripts/broad_walls.py.
LATTICE_ERROR = 0.0025
_PLASTIC_SPEED = 400.0  # m/s
_SHORTEST = 0.01  # periods of a line of that speed


def lattice(length: float) -> Array:
    """In s, from a hundredth of a period to thirty periods, at round places.

    They follow from the line's length and not from a record, so that all runs on one rig have the same.
    """
    first = round(_PER_DECADE * np.log10(_SHORTEST * 4 * length / _PLASTIC_SPEED))
    return np.asarray(10 ** ((first + np.arange(MOST_ELEMENTS)) / _PER_DECADE))
