"""A leak, which loses area · √(2g(H − z)), and nothing below the atmosphere's pressure."""

import math
from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, G, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules


@inner
def _steady(site: Record) -> tuple[float, bool]:
    area = site.values[0]
    return area * math.sqrt(2 * G * max(site.head, 0.0)), area == 0 or (area > 0 and site.head > 0)


@inner
def _step(site: Record, past: Array, n: int, free: float, impedance: float) -> float:
    discharge, shut = site.values[0] * math.sqrt(2 * G), site.head + free + impedance * site.steady
    # The root of the head solves y² + 2 · half · y = shut. The sweep waits for this, so it has no division.
    half = impedance * discharge / 2
    return (discharge * (math.sqrt(shut + half * half) - half) if shut > 0 else 0.0) - site.steady


@dataclass(frozen=True, slots=True)
class Leak:
    """A hole in the wall."""

    position: Values
    area: Values  # times the discharge coefficient

    rules: ClassVar[Rules] = Rules(False, _steady, _step)
