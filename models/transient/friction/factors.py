"""Darcy friction factors of steady flow."""

import numpy as np

from models.common import Values

LAMINAR_LIMIT = 2300.0  # Reynolds number
# Still liquid is taken to creep along at this Reynolds number, so that 64/Re stays finite.
LEAST_REYNOLDS = 1e-6


def reynolds_number(flow: Values, diameter: Values, viscosity: Values) -> Values:
    """Re of a steady flow."""
    return np.maximum(np.abs(flow) / (np.pi / 4 * diameter * viscosity), LEAST_REYNOLDS)


def no_factor(reynolds: Values, relative_roughness: Values) -> Values:
    """Zero."""
    return np.zeros(np.broadcast(reynolds, relative_roughness).shape)[()]


def laminar_factor(reynolds: Values, relative_roughness: Values) -> Values:
    """64/Re (Hagen-Poiseuille)."""
    return 64 / np.maximum(reynolds, LEAST_REYNOLDS) + no_factor(reynolds, relative_roughness)


def pipe_factor(reynolds: Values, relative_roughness: Values) -> Values:
    """64/Re in laminar flow, and else Colebrook-White: 1/√f = −2 log₁₀(ε/(3.7 D) + 2.51/(Re √f))."""
    rough, viscous = relative_roughness / 3.7, 2.51 / np.maximum(reynolds, LAMINAR_LIMIT)
    x: Values = 7.0  # 1/√f
    for _ in range(4):  # Newton's method reaches rounding error in these
        inside = rough + viscous * x
        x = x - (x + 2 * np.log10(inside)) / (1 + 2 / np.log(10) * viscous / inside)
    return np.where(reynolds < LAMINAR_LIMIT, laminar_factor(reynolds, relative_roughness), 1 / x**2)[()]
