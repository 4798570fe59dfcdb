"""Laws that run straight from knee to knee."""

import numpy as np

from calib.components.base import Specification
from calib.components.valves.law import MOST_POINTS, OPENING, VALVE, ValveLaw, columns
from calib.core import Definition, Point
from models.common import Array
from models.transient import Manoeuvre

KNEE = Definition("TC", "time of the knee", "s", 0, 1e5, VALVE)
POINT = Definition("T", "time of a valve point", "s", 0, 1e5, VALVE, count=MOST_POINTS)

_OTHER_PLACES = np.linspace(0.1, 0.9, 5)  # of the closing time, at which a knee is tried too


class Linear(ValveLaw):
    """Straight from (0, 1) through any knees to (TF, 0)."""

    def manoeuvre(self, point: Point) -> Manoeuvre:
        # Sorted, so that an optimiser which steps one time past the next still finds a slope.
        times = columns(0.0, *[point[name] for name in self.knees], point["TF"])
        if self.knees:
            times.sort()
        start = 0.0 if self.from_rest else 1.0
        openings = columns(start, *[point[name] for name in self.openings], 1 - start)
        return Manoeuvre(
            point["t0"], times, openings, point.get("m", 1.0), point.get("leak", 0.0), self.from_rest
        )

    def cycle_skip_starts(self, point: Point, delays: Array) -> dict[str, Array]:
        """One corner moved at a time. Its wave comes back again and again, so it is easily put on the wrong echo."""
        valve = self.manoeuvre(point)
        corners, rows = valve.t0 + valve.times, []
        for corner in range(len(corners)):
            places = corners[0] + _OTHER_PLACES * valve.times[-1] if 0 < corner < len(corners) - 1 else []
            for time in (*(corners[corner] - delays), *(corners[corner] + delays), *places):
                moved = np.where(np.arange(len(corners)) == corner, time, corners)
                if (np.diff(moved) > 0).all():
                    rows.append(
                        [moved[0], *(moved[1:] - moved[0]), *np.interp(moved[1:-1], corners, valve.openings)]
                    )
        return dict(zip(self.names, np.transpose(rows), strict=False))


class TwoStage(Linear):
    knees, openings = ("TC",), ("C1",)


class Power(Linear):
    """(1 − t/TF)^m."""

    shape = ("m",)


class Points(Linear):
    """With as many knees as the case names."""

    fewest = 1

    def __init__(self, spec: Specification) -> None:
        count = max(self.fewest, len(POINT.among(spec.settings)), len(OPENING.among(spec.settings)))
        self.knees, self.openings = tuple(POINT.names[:count]), tuple(OPENING.names[:count])
        super().__init__(spec)
