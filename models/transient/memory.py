"""Fading memory, the form that wall creep and convolution friction share.

A term obeys τ ė + e = c x, and loads the characteristics with s = (Δt/2) ė. Where x is linear over a step,
s ← E s + (c/2)(1 − E) Δx exactly, with E = exp(−Δt/τ). E is never negative, so τ ≪ Δt does not oscillate.
Split as s = z + (c/2)(1 − E) x, the part z is known before the step and the rest is implicit.
"""

import math
from typing import NamedTuple

import numpy as np

from models.common import Array
from models.compiling import compiled, inner
from models.transient.table import Row


class RecursiveConvolution(NamedTuple):
    """Terms at every node. They are advanced in pairs, so empty ones make up at least one whole pair."""

    gain: float  # ∂(Σs)/∂x
    decay: Array  # E
    uptake: Array  # ∂z/∂x
    z: Array  # (terms, nodes)


@compiled
def blank_memory(strengths: Array, rates: Array, nodes: int) -> RecursiveConvolution:
    """Terms at rest, from each one's c and Δt/τ."""
    terms = max(len(rates) + len(rates) % 2, 2)
    gain, decay, uptake = 0.0, np.zeros(terms), np.zeros(terms)
    for k in range(len(rates)):
        lost = -math.expm1(-rates[k])
        gain += strengths[k] * lost / 2
        decay[k] = 1 - lost
        uptake[k] = -strengths[k] * lost * lost / 2
    return RecursiveConvolution(gain, decay, uptake, np.zeros((terms, nodes)))


@compiled
def creeping_wall(rig: Row, density: float, elements: Array, dt: float, nodes: int) -> RecursiveConvolution:
    """The Kelvin-Voigt elements J1, τ1, J2, τ2, ... as a memory of h, with c = ρ a² α (D/e) J."""
    count = len(elements) // 2
    strengths, rates = np.empty(count), np.empty(count)
    for k in range(count):
        J, tau = elements[2 * k], elements[2 * k + 1]
        strengths[k] = density * rig.a * rig.a * rig.constraint * rig.diameter / rig.thickness * J
        rates[k] = dt / tau if tau >= 0 else math.nan
    return blank_memory(strengths, rates, nodes)


@inner
def remember(memory: RecursiveConvolution, x: Array, load: Array) -> None:
    """Take in this step's x, and leave Σz for the next step in `load`."""
    for k in range(0, len(memory.decay), 2):
        z1, E1, b1 = memory.z[k], memory.decay[k], memory.uptake[k]
        z2, E2, b2 = memory.z[k + 1], memory.decay[k + 1], memory.uptake[k + 1]
        for i in range(len(x)):
            first, second = E1 * z1[i] + b1 * x[i], E2 * z2[i] + b2 * x[i]
            z1[i], z2[i] = first, second
            load[i] = first + second + (load[i] if k else 0.0)
