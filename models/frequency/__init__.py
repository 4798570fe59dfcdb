"""A line in the frequency domain: its transfer matrices and its resonances. SI, and one parameter set."""

from models.frequency.line import LinearLine, hoop_factor, phase_speed, squared_slowness
from models.frequency.resonances import resonances, walls_that_ring_at

__all__ = ["LinearLine", "hoop_factor", "phase_speed", "resonances", "squared_slowness", "walls_that_ring_at"]
