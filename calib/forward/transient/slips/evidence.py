"""What the rules read off a record and its case."""

from functools import cached_property

import numpy as np

from calib.components.sensors import Sensor
from calib.core import Diagnostic, Point
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.record import Observations
from calib.signals.landmarks import front_delay, noise_level
from calib.signals.peaks import find_oscillation
from models.common import Array

_CLEAR = 8  # times its noise, that a sensor's wave must be to count
_FREE_PERIODS = 4  # over which the fundamental is read; later it is mostly noise


def slip(cause: str, message: str) -> Diagnostic:
    return Diagnostic("slip", message, cause)


class Evidence:
    """Attributes:
    gauges: The pressure sensors, from the inlet to the valve as the case has them.
    main: The one that swings most, and so is truly nearest the valve.
    plain: Whether the case is one even pipe from a reservoir, with a valve that shuts and ideal sensors.
    """

    def __init__(self, record: Observations, hydraulics: Hydraulics, point: Point) -> None:
        self.record, self.hydraulics, self.point, self.case = record, hydraulics, point, hydraulics.case
        sensors, self.times, self.length = (
            hydraulics.sensors,
            record.signal.times,
            float(hydraulics.length(point)),
        )
        self.gauges = sorted((s for s in sensors.all if s not in sensors.meters), key=self.place)
        self.main = max(self.gauges, key=self.swing)
        self.marks = record.landmarks[self.main.row]
        self.oscillation = find_oscillation(self.times, self.heads(self.main)) if record.sign > 0 else None
        pipe, model = self.case.pipe, self.case.model
        self.shuts = record.sign > 0 and not point.get("leak")
        even = pipe is not None and not pipe.diameter_end and not self.case.devices
        even &= not any(sensor.gain or sensor.lag or sensor.response for sensor in self.case.sensors)
        self.plain = self.shuts and even and model.upstream == "reservoir" and self.is_known("length")

    def is_known(self, name: str) -> bool:
        return name in self.hydraulics.settings and self.hydraulics.settings[name].value is not None

    def place(self, sensor: Sensor) -> float:
        return float(self.point[sensor.position])

    def name(self, sensor: Sensor) -> str:
        return f'"{self.record.names[sensor.row]}"'

    def heads(self, sensor: Sensor) -> Array:
        """With any missing samples bridged."""
        heads = self.record.signal.heads[sensor.row]
        known = np.isfinite(heads)
        return np.interp(self.times, self.times[known], heads[known])

    def swing(self, sensor: Sensor) -> float:
        return float(np.nanstd(self.record.signal.heads[sensor.row]))

    def noise(self, sensor: Sensor) -> float:
        quiet = min(self.record.landmarks[s.row].quiet_until for s in (self.main, sensor))
        return noise_level(self.times, self.record.signal.heads[sensor.row], quiet)

    def delay(self, first: Sensor, second: Sensor) -> float | None:
        """How long after the first sensor the front reaches the second, if both show it clearly."""
        record, pair = self.record, (first, second)
        height = min(record.landmarks[sensor.row].rise for sensor in pair)
        if height < _CLEAR * max(map(self.noise, pair)):
            return None
        found = front_delay(self.times, record.first_wave(first.row), record.first_wave(second.row), height)
        return found[0] if found else None

    @cached_property
    def period(self) -> float | None:
        return self.marks.period

    def fundamental(self, sensor: Sensor) -> complex | None:
        """The complex amplitude of the slowest oscillation, over the first whole periods after the first pulse."""
        if not (self.period and self.marks.width):
            return None
        start = self.marks.crest + self.marks.width
        if not (periods := min(int((self.times[-1] - start) / self.period), _FREE_PERIODS)):
            return None
        even = np.linspace(0, periods * self.period, len(self.times), endpoint=False)
        heads = np.interp(start + even, self.times, self.heads(sensor))
        return complex(2 * np.mean(heads * np.exp(-2j * np.pi * even / self.period)))
