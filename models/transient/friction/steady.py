"""Darcy friction with a constant factor, which the nodes carry by themselves: a convolution with no terms."""

from models.transient.friction.convolution import CONVOLUTION
from models.transient.friction.factors import no_factor
from models.transient.friction.model import Friction

STEADY = Friction(CONVOLUTION, cost=1.0)
NONE = Friction(CONVOLUTION, cost=1.0, factor=no_factor)
