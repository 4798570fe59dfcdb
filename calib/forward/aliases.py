"""Valve laws that a record could mistake for one another."""

import numpy as np

from calib.forward.base import Point
from calib.forward.hydraulics import Hydraulics
from calib.forward.valves import Polyline
from models.common import Array


def valve_aliases(hydraulics: Hydraulics, point: Point) -> dict[str, Array]:
    """The law with one corner moved at a time, as a batch of every parameter.

    Each corner's wave comes back after every round trip, so a corner is easily put on the wrong echo.
    """
    law = hydraulics.valve
    if not isinstance(law, Polyline):
        return {}
    transit = hydraulics.transit(point)
    echo = (
        2
        * max(float(point[f"position{index + 1}"]) for index in hydraulics.sensors)
        / hydraulics.speed(point)
    )
    steps = np.outer([-1, 1], [min(echo, transit), 2 * transit, 4 * transit, 12 * transit]).ravel()
    valve = law.manoeuvre(point, None)
    corners = valve.t0 + valve.times
    rows = []
    for corner in range(len(corners)):
        inner = 0 < corner < len(corners) - 1
        places = corners[0] + np.linspace(0.1, 0.9, 5) * valve.times[-1] if inner else []
        for time in (*(corners[corner] + steps), *places):
            moved = np.where(np.arange(len(corners)) == corner, time, corners)
            if (np.diff(moved) > 0).all():
                openings = np.interp(moved[1:-1], corners, valve.openings)
                values = (moved[0], *(moved[1:] - moved[0]), *openings)
                rows.append(dict(zip(("t0", *law.times, "TF", *law.openings), values, strict=True)))
    return (
        {name: np.array([row.get(name, value) for row in rows]) for name, value in point.items()}
        if rows
        else {}
    )
