"""Darcy friction whose factor follows the local Reynolds number, scaled to equal f in the steady flow.

The factor is Churchill's (1977), which passes from 64/Re to Colebrook's without the jump that would stall
a fit. The nodes carry the constant f, and the drag is the difference.
"""

import math
from typing import NamedTuple

import numpy as np

from models.common import Array
from models.compiling import compiled, inner
from models.transient.friction.model import Friction, Stepper
from models.transient.memory import RecursiveConvolution, no_memory
from models.transient.nodes import MocCoefficients, slowing
from models.transient.table import Row, velocity

_STEADY_ENTRY = 96  # the table's entry for the steady flow; it runs to twice that flow
_LEAST_FLOW = 1e-12  # keeps the table finite in still liquid


class _Table(NamedTuple):
    excess: Array  # (f(Re)/f − 1) |u|, at even intervals of |u|, where u = v0 + v
    per_entry: float


@compiled
def churchill(reynolds: float, relative_roughness: float) -> float:
    """f · Re, in any regime."""
    reynolds = max(reynolds, 1.0)
    turbulent = (2.457 * math.log((7 / reynolds) ** 0.9 + 0.27 * relative_roughness)) ** 16
    transition = (37530 / reynolds) ** 16
    return 8 * (8.0**12 + reynolds**12 / (turbulent + transition) ** 1.5) ** (1 / 12)


@compiled
def _prepare(
    rig: Row, constants: Array, dt: float, nodes: int, v0: float, nominal: float
) -> tuple[float, RecursiveConvolution, _Table]:
    speed = max(abs(velocity(rig)), _LEAST_FLOW)
    reynolds, roughness = speed * rig.diameter / rig.viscosity, rig.roughness / rig.diameter
    u0, steady = max(abs(nominal), _LEAST_FLOW), churchill(reynolds, roughness)
    excess = np.empty(2 * _STEADY_ENTRY + 1)
    for entry in range(len(excess)):
        share = entry / _STEADY_ENTRY
        excess[entry] = u0 * (churchill(share * reynolds, roughness) / steady - share)
    return rig.f, no_memory(0.0), _Table(excess, _STEADY_ENTRY / u0)


@inner
def _update(table: _Table, node: MocCoefficients, push: Array, v: Array, drag: Array) -> None:
    for i in range(1, node.outlet):
        # The coming v, foreseen from the arriving waves: the last v would cost an order of accuracy.
        free = push[i] - drag[i]
        drag[i] = _excess(table, node, free - slowing(node, free))
    drag[0], drag[node.outlet] = _excess(table, node, v[0]), _excess(table, node, v[node.outlet])


@inner
def _excess(table: _Table, node: MocCoefficients, v: float) -> float:
    u = node.v0 + v
    place = abs(u) * table.per_entry
    entry = int(place) if place < 2 * _STEADY_ENTRY else 2 * _STEADY_ENTRY - 1
    low, high = table.excess[np.uint64(entry)], table.excess[np.uint64(entry + 1)]
    return node.resistance * u * (low + (place - entry) * (high - low))


QUASI_STEADY = Friction(Stepper(_prepare, _update), cost=5.0)
