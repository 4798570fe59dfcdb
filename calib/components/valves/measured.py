"""A valve whose position was recorded."""

import math

import numpy as np

from calib.components.base import Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.components.valves.law import OPENING, VALVE, ValveLaw, columns
from calib.core import Bounds, Definition, Point, Setting
from models.common import Array
from models.transient import Manoeuvre

LAG = Definition(
    "lag", "delay of the valve behind its signal", "s", -1e3, 1e3, VALVE, reference_scale=math.inf
)

_POSSIBLE_LAG = (-1 / 3, 1 / 2)  # periods; more would be another cycle
_NEARLY_OPEN, _NEARLY_SHUT = 0.9, 0.1


def starts_shut(position: Array) -> bool:
    return bool(position[0] < position.max() / 2)


class Measured(ValveLaw):
    """The position, `lag` later, to the power m.

    With points C1..Cn, the position first passes through straight lines that take those values at even
    steps of the travel, from open to shut.
    """

    def __init__(self, spec: Specification) -> None:
        self.openings = tuple(OPENING.names[: len(OPENING.among(spec.settings))])
        spec.settings.setdefault("lag", Setting(0.0))
        spec.settings.setdefault("m", Setting(1.0))
        super().__init__(spec)

    def follow(self, times: Array, position: Array) -> None:
        """Take the recorded position, which is 1 when open and 0 when shut."""
        self.travel, self.from_rest = (times, position), starts_shut(position)

    @property
    def names(self) -> tuple[str, ...]:
        return ("lag", "m", *self.openings)

    def manoeuvre(self, point: Point) -> Manoeuvre:
        times, opening = self.travel
        if self.openings:
            points = columns(1.0, *[point[name] for name in self.openings], 0.0)
            steps = (1 - opening) * (len(self.openings) + 1)
            below = np.minimum(steps.astype(int), len(self.openings))
            opening = points[..., below] + (steps - below) * np.diff(points)[..., below]
        return Manoeuvre(
            times[0] + point["lag"],
            times - times[0],
            opening,
            point["m"],
            point.get("leak", 0.0),
            self.from_rest,
        )

    def closing_time(self, point: Point) -> float:
        times, position = self.travel
        position = 1 - position if self.from_rest else position
        return float(times[np.argmax(position < _NEARLY_SHUT)] - times[np.argmax(position < _NEARLY_OPEN)])

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        return super().bounds(seen) | {
            "lag": (_POSSIBLE_LAG[0] * seen.period, _POSSIBLE_LAG[1] * seen.period)
        }

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        return super().guesses(seen, draws) | {"lag": draws.rng.normal(0, seen.rise_time, draws.count)}
