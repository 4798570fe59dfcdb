"""An inlet with the reflection R: (1 + R)(h − measured) + (1 − R)(a/gA) q = 0."""

from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules, idle


@inner
def _step(site: Record, measured: Array, n: int, free: float, admittance: float) -> float:
    reflection = site.values[0]
    if reflection == 1:
        return -measured[n]
    yielding = (1 - reflection) * site.surge
    return yielding * free / (1 + reflection + yielding * admittance)


@dataclass(frozen=True, slots=True)
class Reservoir:
    """An open tank."""

    reflection: Values = 1.0  # 1 holds the head, 0 absorbs, −1 holds the flow

    rules: ClassVar[Rules] = Rules(True, idle, _step)
