"""A dead-end branch with an elastic wall and no friction: an echo after 2L/a.

The fraction of a step in that delay is a first-order all-pass filter (Thiran's). It passes every frequency at
full strength, where interpolation would damp, and is continuous as the delay crosses a whole step.
"""

from dataclasses import dataclass
from typing import ClassVar

from models.common import Array, G, Record, Values
from models.compiling import inner
from models.pipeline.darcy import area
from models.pipeline.junctions.model import Rules


@inner
def _steady(site: Record) -> tuple[float, bool]:
    return 0.0, site.values[0] >= 0 and site.values[1] >= 0 and site.values[2] > 0


@inner
def _step(site: Record, past: Array, n: int, free: float, impedance: float) -> float:
    length, diameter, a = site.values[0], site.values[1], site.values[2]
    admittance, delay = G * area(diameter) / a, min(2 * length / (a * site.dt), len(past))
    whole = int(delay)
    pole = (1 - (delay - whole)) / (1 + (delay - whole))
    # The echo is direct · sent + known. Entry 0 of `past` stays zero.
    if whole:
        direct, known = 0.0, pole * past[max(n - whole, 0)] + past[max(n - whole - 1, 0)]
    else:
        direct, known = pole, (1 - pole * pole) * past[n - 1]
    load = impedance * admittance
    sent = (free - known * (1 - load)) / (1 + direct + load * (1 - direct))
    past[n] = sent - pole * past[n - 1]
    return admittance * (sent * (1 - direct) - known)


@dataclass(frozen=True, slots=True)
class Branch:
    """A side pipe that is closed at its far end."""

    position: Values
    length: Values
    diameter: Values
    a: Values

    rules: ClassVar[Rules] = Rules(False, _steady, _step)
