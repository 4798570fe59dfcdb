"""The sensors: where each is, and how what it reads differs from what is there."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.components.sections import SensorSection
from calib.core import Bounds, Definition, Setting, Unit, define
from models.common import Array

MOST_SENSORS = 32
_OF_A_SENSOR: dict = {"count": MOST_SENSORS, "reference_scale": math.inf, "in_table": False}
POSITION = Definition("position", "sensor position", "m", 0, 1e6, may_touch_bounds=True, **_OF_A_SENSOR)
OFFSET = Definition(
    "offset", "sensor offset", "m", -1e5, 1e5, is_head=True, from_lead_in=True, **_OF_A_SENSOR
)
_MILLISECOND = Unit("ms", 1e-3)
GAIN = Definition("gain", "sensor gain", "", 0.1, 10, count=MOST_SENSORS, in_table=False)
DELAY = Definition("lag", "delay of the sensor's clock", "s", -1e3, 1e3, shown=_MILLISECOND, **_OF_A_SENSOR)
RESPONSE = Definition("response", "sensor time constant", "s", 0, 1e3, shown=_MILLISECOND, **_OF_A_SENSOR)
_KINDS = (POSITION, OFFSET, GAIN, DELAY, RESPONSE)

_POSSIBLE_GAIN = (0.5, 2.0)
_MOST_DELAY, _USUAL_DELAY = 0.25, (1e-3, 0.03)  # periods
_ATMOSPHERE = 11.0  # m, by which an absolute pressure that is taken for gauge is off
_NEAREST = 1e-3  # m; leaves room to a sensor at the very inlet


class Sensor(NamedTuple):
    """Its place among the case's sensors, from 0, and the names of its parameters."""

    row: int
    position: str
    offset: str
    gain: str
    lag: str
    response: str


SENSORS = [
    Sensor(row, *names) for row, names in enumerate(zip(*(kind.names for kind in _KINDS), strict=True))
]


def is_of_sensor(name: str) -> bool:
    return define(name) in _KINDS


class Sensors(Component):
    """All the sensors of a case.

    Attributes:
        driving: The one whose record is the inlet, if any.
        predicted: The others, in the case's order. They are `gauges` of pressure, or `meters` of flow.
        at_valve: Those that stay at the valve, whatever the line's length turns out to be.
    """

    def __init__(
        self, spec: Specification, sections: Sequence[SensorSection], length: float, driving: int | None
    ) -> None:
        self.all = SENSORS[: len(sections)]
        self.predicted = [sensor for sensor in self.all if sensor.row != driving]
        self.meters = [sensor for sensor in self.predicted if sections[sensor.row].reads_flow]
        self.gauges = [sensor for sensor in self.predicted if sensor not in self.meters]
        self.driving = None if driving is None else SENSORS[driving]
        places = [section.position.nominal or 0.0 for section in sections]
        self.at_valve = {
            s for s in self.all if sections[s.row].position.held and math.isclose(places[s.row], length)
        }
        for number, position in enumerate(places, 1):
            if position > length * (1 + 1e-9):
                raise spec.error(
                    f"[[sensors]] {number} position",
                    f"{position:g} m is outside the pipe, whose length is {length:g} m. Measure it from the inlet.",
                )
        if spec.model.upstream == "measured" and not any(
            places[s.row] > places[driving or 0] for s in self.gauges
        ):
            raise spec.error(
                "[model] upstream",
                '"measured" needs two sensors at different places: one drives the model. Add one, or use "reservoir".',
            )
        for name in self.driving[-3:] if self.driving else ():
            if name in spec.settings:
                raise spec.error(
                    f"[[sensors]] {self.all[driving or 0].row + 1} {define(name).key}",
                    "the sensor that drives the model sets the scale and the clock. Give this to the others.",
                )
        for sensor in self.meters if self.driving else ():
            if places[sensor.row] < places[driving or 0]:
                raise spec.error(
                    f"[[sensors]] {sensor.row + 1} position",
                    "it lies upstream of the sensor that drives the model. Remove it.",
                )

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        reach = seen.swing + abs(seen.known.get("H0", seen.known.get("Hv", 0.0))) + _ATMOSPHERE
        places = {name: seen.known[name] for _, name, *_ in self.all}
        offsets = dict.fromkeys(OFFSET.names, (-reach, reach + seen.swing / 2))
        return (
            offsets
            | {name: (x / 2, 2 * x + _NEAREST) for name, x in places.items()}
            | dict.fromkeys(GAIN.names, _POSSIBLE_GAIN)
            | dict.fromkeys(DELAY.names, (-_MOST_DELAY * seen.period, _MOST_DELAY * seen.period))
            | dict.fromkeys(RESPONSE.names, (0.0, _MOST_DELAY * seen.period))
        )

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        # Friction may account for any share of the difference.
        head = seen.known.get("H0", seen.known.get("Hv", seen.marks.level))
        found = {s.offset: (seen.levels[s.row] - head) * draws.uniform(0, 1) for s in self.all}
        for sensor in self.all:
            found |= {sensor.gain: np.ones(draws.count), sensor.lag: np.zeros(draws.count)}
            if sensor.response in seen.settings:
                found[sensor.response] = seen.period * draws.log_uniform(*_USUAL_DELAY)
        return found


def without_datum(settings: Mapping[str, Setting], sections: Sequence[SensorSection]) -> tuple[str, ...]:
    """The heads and offsets that are left open where neither a sensor's zero nor the steady head is known."""
    offsets = [
        sensor.offset for sensor, section in zip(SENSORS, sections, strict=False) if not section.reads_flow
    ]
    heads = [name for name in ("H0", "Hv") if name in settings]
    if not offsets or any(settings.get(name, Setting(0.0)).value is not None for name in (*offsets, *heads)):
        return ()
    levels = (name for name in (*heads, "Hd", *offsets) if name in settings)
    return tuple(name for name in levels if settings[name].value is None and not settings[name].from_lead_in)
