"""A wall's creep in the Laplace domain, and a power law as Kelvin-Voigt elements. Any `Values` may be a batch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import gamma

from models.common import Array, Values

# Pairs of a compliance J, 1/Pa, and a retardation time τ, s.
Elements = Sequence[tuple[Values, Values]]
# One complex number, or an array of them.
Complex = Any

# A power law counts its creep from this time under load, s. What is faster belongs to the wave speed.
POWER_LAW_START = 1e-3


def retarded_compliance(elements: Elements, s: Complex) -> Complex:
    """Σ Jk/(1 + sτk), in 1/Pa. At s = iω it is J′ − iJ″ less the elastic 1/E0."""
    return sum((J / (1 + s * tau) for J, tau in elements), 0 * s)


def power_law_elements(creep: Values, n: Values, times: Array) -> tuple[Elements, Values]:
    """Elements at `times`, evenly spaced in ln τ, and an elastic compliance, that together creep as

        J(t) − J(t₁) = creep · (tⁿ − t₁ⁿ)/(1 − t₁ⁿ),    with t in s, t₁ = POWER_LAW_START and 0 < n < 1.

    The retardation spectrum of tⁿ is Γ(1 + n) sin(nπ) τⁿ/π in ln τ, and the trapezoidal rule converges fast on
    it. The first element takes in all faster ones by keeping Σ Jτ, and the last all slower ones by keeping Σ J/τ.
    """
    ratio, start = times[1] / times[0], POWER_LAW_START**n
    size = creep / (1 - start)
    weight = size * gamma(1 + n) * np.sin(np.pi * n) / np.pi * np.log(ratio)
    compliances = [weight * time**n for time in times]
    up_to_first = compliances[0] / (1 - ratio**-n)
    compliances[0] = compliances[0] / (1 - ratio ** -(1 + n))
    compliances[-1] = compliances[-1] / (1 - ratio ** (n - 1))
    return list(zip(compliances, times.tolist(), strict=True)), up_to_first - compliances[0] - size * start
