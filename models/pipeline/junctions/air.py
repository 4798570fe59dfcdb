"""An air pocket: (H − z + Hatm) ∀ⁿ is constant. The trapezoidal rule steps its volume, and so adds no damping."""

from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules

_ITERATIONS, _TOLERANCE = 60, 1e-8  # Newton's method squares the error that its last step shows


@inner
def gas_steady(site: Record, volume: float, polytropic: float) -> tuple[float, bool]:
    """The steady rule of any body of gas."""
    return 0.0, volume >= 0 and polytropic > 0 and site.head + site.atmosphere > 0


@inner
def gas_inflow(
    site: Record, volume: float, polytropic: float, past: Array, n: int, free: float, impedance: float
) -> float:
    """The flow that squeezes a body of gas under the head free − impedance · flow.

    `past` holds the strain ∀/∀0 − 1 that the next step would end with if no more flowed in.
    """
    if volume == 0:
        return 0.0
    absolute, per_strain, coasting = site.head + site.atmosphere, 2 * volume / site.dt, past[n - 1]
    stiffness, strain = impedance * per_strain, max(coasting, -0.5)
    for _ in range(_ITERATIONS):
        head = absolute * (1 + strain) ** -polytropic
        excess = head - absolute - free + stiffness * (coasting - strain)
        # The law is convex, so only a step towards no volume can overshoot.
        change = max(excess / (polytropic * head / (1 + strain) + stiffness), -(1 + strain) / 2)
        strain += change
        if abs(change) < _TOLERANCE * (1 + strain):
            break
    past[n] = 2 * strain - coasting
    return per_strain * (coasting - strain)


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
