"""An air pocket: (H − z + Hatm) ∀ⁿ is constant.

The volume is kept half way between steps, and the head at a step is the gas law's mean between the two volumes
(the discrete gradient). That conserves energy exactly, so a pocket neither damps nor blows up when it is crushed.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules

_ITERATIONS, _TOLERANCE = 60, 1e-7  # Newton's method squares the error that its last step shows
_STRIDE = 1.0  # its longest step in ln ∀


@inner
def gas_steady(site: Record, volume: float, polytropic: float) -> tuple[float, bool]:
    """The steady rule of any body of gas."""
    return 0.0, volume >= 0 and polytropic > 0 and site.head + site.atmosphere > 0


@inner
def gas_inflow(
    site: Record, volume: float, polytropic: float, past: Array, n: int, free: float, impedance: float
) -> float:
    """The flow that squeezes a body of gas under the head free − impedance · flow.

    `past` holds ln(∀/∀0). Newton's method finds its change u over the step.
    """
    if volume == 0:
        return 0.0
    absolute, power = site.head + site.atmosphere, 1 - polytropic
    before = absolute * math.exp(-polytropic * past[n - 1])
    per_growth = volume * math.exp(past[n - 1]) / site.dt
    u, growth, head, slope = 0.0, 0.0, before, -polytropic / 2  # the slope is that of ln(head)
    for _ in range(_ITERATIONS):
        excess = head - absolute - free - impedance * per_growth * growth
        change = min(max(excess / (impedance * per_growth * (1 + growth) - slope * head), -_STRIDE), _STRIDE)
        u += change
        growth = math.expm1(u)
        if abs(change) < _TOLERANCE or not growth:
            break
        work = math.expm1(power * u) / power if power else u
        head = before * work / growth
        slope = (1 + power * work) / work - (1 + growth) / growth if abs(u) > _TOLERANCE else -polytropic / 2
    past[n] = past[n - 1] + u
    return -per_growth * growth


@inner
def _steady(site: Record) -> tuple[float, bool]:
    return gas_steady(site, site.values[0], site.values[1])


@inner
def _step(site: Record, past: Array, n: int, free: float, impedance: float) -> float:
    return gas_inflow(site, site.values[0], site.values[1], past, n, free, impedance)


@dataclass(frozen=True, slots=True)
class AirPocket:
    """Air that is trapped at one place."""

    position: Values
    volume: Values  # in the steady flow
    polytropic: Values = 1.2

    rules: ClassVar[Rules] = Rules(False, _steady, _step)
