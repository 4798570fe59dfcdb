"""The sensors: where each is, and where its zero lies."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.core.definitions import Definition, define
from calib.core.parameters import Bounds
from calib.core.settings import Setting
from models.common import Array

MOST_SENSORS = 32
_OF_A_SENSOR: dict = {"count": MOST_SENSORS, "reference_scale": math.inf, "in_table": False}
POSITION = Definition("position", "sensor position", "m", 0, 1e6, may_touch_bounds=True, **_OF_A_SENSOR)
OFFSET = Definition(
    "offset", "sensor offset", "m", -1e5, 1e5, is_head=True, from_lead_in=True, **_OF_A_SENSOR
)

_ATMOSPHERE = 11.0  # m, by which an absolute pressure that is taken for gauge is off
_NEAREST = 1e-3  # m; leaves room to a sensor at the very inlet


class Sensor(NamedTuple):
    """Its place among the case's sensors, from 0, and the names of its parameters."""

    row: int
    position: str
    offset: str


SENSORS = [Sensor(row, *names) for row, names in enumerate(zip(POSITION.names, OFFSET.names, strict=True))]


def is_of_sensor(name: str) -> bool:
    return define(name) in (POSITION, OFFSET)


class Sensors(Component):
    """`driving` is the one whose record is the inlet, if any. The model predicts the others."""

    def __init__(self, spec: Specification, length: float, driving: int | None) -> None:
        self.all = [sensor for sensor in SENSORS if sensor.position in spec.settings]
        self.predicted = [sensor for sensor in self.all if sensor.row != driving]
        self.driving = None if driving is None else SENSORS[driving]
        places = [spec.settings[sensor.position].nominal or 0.0 for sensor in self.all]
        for number, position in enumerate(places, 1):
            if position > length * (1 + 1e-9):
                raise spec.error(
                    f"[[sensors]] {number} position",
                    f"{position:g} m is outside the pipe, whose length is {length:g} m. Measure it from the inlet.",
                )
        if spec.model.upstream == "measured" and len(set(places)) < 2:
            raise spec.error(
                "[model] upstream",
                '"measured" needs two sensors at different places: one drives the model. Add one, or use "reservoir".',
            )

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        reach = seen.swing + abs(seen.known.get("H0", seen.known.get("Hv", 0.0))) + _ATMOSPHERE
        places = {name: seen.known[name] for _, name, _ in self.all}
        offsets = dict.fromkeys(OFFSET.names, (-reach, reach + seen.swing / 2))
        return offsets | {name: (x / 2, 2 * x + _NEAREST) for name, x in places.items()}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        # Friction may account for any share of the difference.
        head = seen.known.get("H0", seen.known.get("Hv", seen.marks.level))
        return {offset: (seen.levels[row] - head) * draws.uniform(0, 1) for row, _, offset in self.all}


def without_datum(settings: Mapping[str, Setting]) -> tuple[str, ...]:
    """The heads and offsets that are left open where neither a sensor's zero nor the steady head is known."""
    offsets = [sensor.offset for sensor in SENSORS if sensor.position in settings]
    heads = [name for name in ("H0", "Hv") if name in settings]
    if not offsets or any(settings.get(name, Setting(0.0)).value is not None for name in (*offsets, *heads)):
        return ()
    levels = (name for name in (*heads, "Hd", *offsets) if name in settings)
    return tuple(name for name in levels if settings[name].value is None and not settings[name].from_lead_in)
