"""A local loss of K V|V|/2g. At a joint, V is that of the pipe upstream."""

from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, G, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules, signed_root


@inner
def _resistance(site: Record) -> float:
    return site.values[0] / (2 * G * site.area * site.area)


@inner
def _steady(site: Record) -> tuple[float, bool]:
    return _resistance(site) * site.flow * abs(site.flow), site.values[0] >= 0


@inner
def _step(site: Record, past: Array, n: int, free: float, admittance: float) -> float:
    resistance = _resistance(site)
    flow = signed_root(admittance * resistance, 1.0, site.flow + free + admittance * site.steady)
    return resistance * flow * abs(flow) - site.steady


@dataclass(frozen=True, slots=True)
class Loss:
    """A fitting, a blockage or a partly closed valve."""

    position: Values
    K: Values

    rules: ClassVar[Rules] = Rules(True, _steady, _step)
