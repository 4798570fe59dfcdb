"""An air vessel at the inlet, whose supply is the steady one times 1 − (H − H0)/shutoff."""

from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, Record, Values
from models.compiling import inner
from models.pipeline.junctions.air import gas_inflow, gas_steady
from models.pipeline.junctions.model import Rules


@inner
def _steady(site: Record) -> tuple[float, bool]:
    return 0.0, gas_steady(site, site.values[0], site.values[2])[1] and site.values[1] > 0


@inner
def _step(site: Record, past: Array, n: int, free: float, admittance: float) -> float:
    volume, shutoff, polytropic = site.values[0], site.values[1], site.values[2]
    impedance = 1 / (admittance + abs(site.flow) / shutoff)  # of the line and the supply, side by side
    return impedance * (free + gas_inflow(site, volume, polytropic, past, n, -impedance * free, impedance))


@dataclass(frozen=True, slots=True)
class Vessel:
    """A closed tank with air above the liquid, and a supply."""

    air_volume: Values  # in the steady flow
    shutoff: Values  # the rise of head that stops the supply
    polytropic: Values = 1.2

    rules: ClassVar[Rules] = Rules(True, _steady, _step)
