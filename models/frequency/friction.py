"""Friction in the Laplace domain, as the factor F(s) on the liquid's inertia (Zielke 1968; Vardy and Brown 2003)."""

import numpy as np
from scipy.special import ive

from models.creep import Complex
from models.pipeline import Pipe
from models.pipeline.darcy import area
from models.transient.friction.factors import LAMINAR_LIMIT, reynolds_number

# The models whose unsteady part is linear in the flow, and so is exact here.
LINEAR = ("zielke", "vardy-brown")


def unsteady_inertia(model: str, pipe: Pipe, viscosity: float, flow: float, s: Complex) -> Complex:
    """F without Darcy's part, in an even pipe whose steady flow was `flow`.

    Brunone's term is the first harmonic of its effect on a standing wave. The quasi-2D models have no closed
    form, so the convolution model of their Reynolds number stands in.
    """
    reynolds = max(float(reynolds_number(flow, pipe.diameter, viscosity)), 1.0)
    if model.startswith("quasi-2d"):
        model = "zielke" if reynolds < LAMINAR_LIMIT else "vardy-brown"
    if model == "zielke":
        z = pipe.diameter / 2 * np.sqrt(s / viscosity)
        return ive(0, z) / ive(2, z)
    if model == "vardy-brown":
        decay = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86  # B*
        return 1 + 2 / np.sqrt(s * pipe.diameter**2 / (4 * viscosity) + decay)
    if model == "brunone":
        return 1 + pipe.k / 2 + pipe.k / np.pi * np.abs(np.imag(s)) / s
    return 1 + 0 * s


def darcy_rate(model: str, pipe: Pipe, flow: float) -> float:
    """f|V|/D, in 1/s, which adds rate/s to F. Zielke's F holds its steady friction already."""
    return 0.0 if model == "zielke" else float(pipe.f * abs(flow) / (area(pipe.diameter) * pipe.diameter))
