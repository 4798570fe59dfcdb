"""Valve laws. Each turns its parameters into the knots of a `Manoeuvre`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from calib.case.definitions import numbered
from calib.forward.base import Ordering, Point
from models.common import Array, Values
from models.transient import Manoeuvre

# The times and values of a measured valve position: 1 at the start, 0 when shut.
Travel = tuple[Array, Array]


@dataclass(frozen=True)
class Polyline:
    """Straight from (0, 1) through the points (time, opening) to (TF, 0), raised to the power m if any."""

    times: tuple[str, ...] = ()
    openings: tuple[str, ...] = ()
    exponent: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return ("t0", *self.times, "TF", *self.openings, *self.exponent)

    @property
    def ordering(self) -> Ordering:
        return tuple((name,) for name in (*self.times, "TF"))

    def manoeuvre(self, point: Point, travel: Travel | None) -> Manoeuvre:
        # Sorted, so that an optimiser which steps one time past the next still finds a slope.
        times = _columns(0.0, *[point[name] for name in self.times], point["TF"])
        times.sort()
        openings = _columns(1.0, *[point[name] for name in self.openings], 0.0)
        return Manoeuvre(point["t0"], times, openings, point.get("m", 1.0), point.get("leak", 0.0))


@dataclass(frozen=True)
class Characteristic:
    """A measured position, delayed by `lag`, through a characteristic.

    The opening is the position to the power m. With points C1..Cn, the position first passes through
    straight lines that take those values at even steps of the travel, from open to shut.
    """

    openings: tuple[str, ...] = ()
    ordering: Ordering = ()

    @property
    def names(self) -> tuple[str, ...]:
        return ("lag", "m", *self.openings)

    def manoeuvre(self, point: Point, travel: Travel | None) -> Manoeuvre:
        assert travel is not None
        times, opening = travel
        if self.openings:
            points = _columns(1.0, *[point[name] for name in self.openings], 0.0)
            steps = (1 - opening) * (len(self.openings) + 1)
            below = np.minimum(steps.astype(int), len(self.openings))
            opening = points[..., below] + (steps - below) * np.diff(points)[..., below]
        return Manoeuvre(
            times[0] + point["lag"], times - times[0], opening, point["m"], point.get("leak", 0.0)
        )


def _columns(*values: Values) -> Array:
    sets = [len(value) for value in values if isinstance(value, np.ndarray)]
    if not sets:
        return np.array(values)
    table = np.empty((sets[0], len(values)))
    for column, value in enumerate(values):
        table[:, column] = value
    return table


def _points(stem: str, given: Collection[str], least: int) -> tuple[str, ...]:
    count = max(least, len(numbered("T", given)), len(numbered("C", given)))
    return tuple(f"{stem}{number}" for number in range(1, count + 1))


ValveLaw = Polyline | Characteristic

# Each is made from the names under [parameters], which say how many points a law has.
VALVES: dict[str, Callable[[Collection[str]], ValveLaw]] = {
    "linear": lambda given: Polyline(),
    "two-stage": lambda given: Polyline(("TC",), ("C1",)),
    "power": lambda given: Polyline(exponent=("m",)),
    "points": lambda given: Polyline(_points("T", given, 1), _points("C", given, 1)),
    "measured": lambda given: Characteristic(_points("C", given, 0)),
}
