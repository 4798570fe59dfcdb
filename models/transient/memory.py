"""Fading memory, the form that wall creep and convolution friction share.

A term obeys τ ė + e = c x, and loads the characteristics with s = (Δt/2) ė. Where x is linear over a step,
s ← E s + (c/2)(1 − E) Δx exactly, with E = exp(−Δt/τ). E is never negative, so τ ≪ Δt does not oscillate.
Split as s = uptake · z + (c/2)(1 − E) x with z ← E z + x, the first part is known before the step and the
rest is implicit.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from models.common import Array
from models.compiling import compiled, inner
from models.transient.table import Row

# What most walls and most unsteady friction have. A sweep steps so many in its stride.
WALL_TERMS, FRICTION_TERMS = 2, 6


class RecursiveConvolution(NamedTuple):
    """The constants of some terms."""

    gain: float  # the whole load's slope in this step's x
    decay: Array  # E
    uptake: Array


class Terms(NamedTuple):
    """Each node's terms, and then empty ones."""

    gain: Array
    counts: Any
    constants: Array  # (2 · terms, nodes): decay and uptake in turn


@compiled
def make_memory(strengths: Array, rates: Array, scale: float, gain: float) -> RecursiveConvolution:
    """From each term's c, and its Δt/τ over `scale`. `gain` is that of a load with no memory."""
    decay, uptake = np.zeros(len(rates)), np.zeros(len(rates))
    for k in range(len(rates)):
        lost = -math.expm1(-rates[k] * scale)
        gain += strengths[k] * lost / 2
        decay[k], uptake[k] = 1 - lost, -strengths[k] * lost * lost / 2
    return RecursiveConvolution(gain, decay, uptake)


@compiled
def no_memory(gain: float) -> RecursiveConvolution:
    """A gain alone."""
    return RecursiveConvolution(gain, np.zeros(0), np.zeros(0))


@compiled
def creeping_wall(rig: Row, density: float, elements: Array, dt: float) -> RecursiveConvolution:
    """The Kelvin-Voigt elements J1, τ1, J2, τ2, ... as a memory of h, with c = ρ a² α (D/e) J."""
    count = len(elements) // 2
    strengths, rates = np.zeros(count), np.zeros(count)
    for k in range(count):
        J, tau = elements[2 * k], elements[2 * k + 1]
        strengths[k] = density * rig.a * rig.a * rig.constraint * rig.diameter / rig.thickness * J
        rates[k] = dt / tau if tau >= 0 else math.nan
    return make_memory(strengths, rates, 1.0, 0.0)


@compiled
def blank_terms(most: int, nodes: int) -> Terms:
    """Room for so many at each node, and for the empty ones that a sweep may add."""
    constants = np.zeros((2 * max(most + 1, FRICTION_TERMS), nodes))
    return Terms(np.zeros(nodes), np.zeros(nodes, np.int64), constants)


@inner
def share_memory(terms: Terms, i: int, memory: RecursiveConvolution, weight: float) -> None:
    """Give a node its weight of a memory.

    If it has a share of another already, each term is blended with its fellow, which saves stepping both. The blend
    answers exactly in this step and the next, and comes to rest as they do.
    """
    terms.gain[i] += weight * memory.gain
    terms.counts[i] = len(memory.decay)
    for k in range(len(memory.decay)):
        decay, uptake, before = memory.decay[k], weight * memory.uptake[k], terms.constants[2 * k + 1, i]
        if before:
            decay = 1 - (uptake + before) / (uptake / (1 - decay) + before / (1 - terms.constants[2 * k, i]))
        terms.constants[2 * k, i], terms.constants[2 * k + 1, i] = decay, uptake + before
