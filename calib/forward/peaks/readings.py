"""A case's measured peaks, troughs and periods: whose they are, and what they suggest before any model is run."""

from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

import numpy as np

from calib.case.measurement import KINDS
from calib.components.estimates import InitialEstimates
from calib.components.sensors import Sensor
from calib.components.wall import FASTEST, SLOWEST
from calib.core import suggest, to_si
from calib.forward.base import Channel
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.starts import held_speed
from calib.signals.landmarks import Landmarks
from calib.signals.swings import Swings
from models.common import Array, G
from models.pipeline.darcy import area

_PLASTIC, _METAL = 400.0, 1200.0  # m/s, where nothing suggests a wave speed
_USUAL_RISE_TIME, _SPARE_PERIODS = 0.25, 2  # in periods


class Reading(NamedTuple):
    """One measurement in SI, as gauge head or time. Readings sort into the order of the channels."""

    sensor: Sensor
    kind: str
    number: int
    value: float
    sd: float

    @property
    def extremes(self) -> int:
        """How many it takes to read this."""
        return 2 * self.number + {"trough": 0, "period": 2}.get(self.kind, -1)

    def of(self, swings: Swings) -> Array:
        last = self.extremes - 1
        if self.kind == "period":
            return swings.crossings[:, last - 1] - swings.crossings[:, last - 3]
        return (swings.times if self.kind == "peak_time" else swings.heads)[:, last]


def readings_of(hydraulics: Hydraulics) -> list[Reading]:
    case, found = hydraulics.case, []
    gauges = {str(case.sensors[sensor.row].column): sensor for sensor in hydraulics.sensors.gauges}
    if not gauges:
        raise case.error(
            "[[sensors]]", "missing. Add the one that read the peaks, with a column and its position."
        )
    for count, measured in enumerate(case.measurements, 1):
        place, name = f"[[measurements]] {count}", measured.sensor
        if name is None and len(gauges) > 1:
            raise case.error(place, f'"sensor" is missing, and there are several. {suggest("", gauges)}')
        if name is not None and str(name) not in gauges:
            raise case.error(
                f"{place} sensor", f'"{name}" is no sensor of pressure. {suggest(str(name), gauges)}'
            )
        sensor, unit = gauges[next(iter(gauges)) if name is None else str(name)], KINDS[measured.kind][0]
        value, sd = (
            to_si(x, unit, hydraulics.liquid.density) for x in (getattr(measured, measured.kind), measured.sd)
        )
        value -= hydraulics.atmosphere if unit == "m" and case.sensors[sensor.row].absolute else 0.0
        found.append(Reading(sensor, measured.kind, measured.number or 1, value, sd))
    return sorted(found)


def channels_of(readings: list[Reading], hydraulics: Hydraulics) -> tuple[Channel, ...]:
    """One for each sensor and kind, in units of its errors, so that the search weighs heads and times alike."""
    channels, several = [], len({reading.sensor for reading in readings}) > 1
    for (sensor, kind), group in groupby(readings, lambda reading: reading[:2]):
        numbers, values, sd = np.array([reading[2:] for reading in group], float).T
        name = f"{hydraulics.case.sensors[sensor.row].column} " * several + kind
        quantity = ("pressure head" if KINDS[kind][0] == "m" else kind.replace("_", " "), KINDS[kind][0])
        scale = float(np.median(sd))
        channels.append(
            Channel(name, numbers, values / scale, ("number", ""), quantity, False, sd / scale, scale=scale)
        )
    return tuple(channels)


def estimates_from(readings: list[Reading], hydraulics: Hydraulics) -> InitialEstimates:
    """As `initial_estimates` would read them off the record that these numbers came from."""
    settings, line = hydraulics.settings, hydraulics.line
    known = line.sizes | {name: s.nominal for name, s in settings.items() if s.nominal is not None}
    length, t0 = float(hydraulics.length(known)), known.get("t0", 0.0)
    periods = [r.value for r in readings if r.kind == "period"]
    if periods and not SLOWEST < 4 * length / np.median(periods) < FASTEST:
        raise hydraulics.case.error(
            "[[measurements]] period",
            f"{np.median(periods):g} s cannot be that of a pipe {length:g} m long. Check its unit and the length.",
        )
    estimates = [held_speed(hydraulics), periods and 4 * length / np.median(periods)]
    with suppress(KeyError):  # it is sought
        estimates.append(float(hydraulics.speed(known)))
    usual = [_PLASTIC] if line.creeps else [_METAL, _PLASTIC]
    speeds = [float(speed) for speed in estimates if speed] or usual
    period, heads = 4 * length / speeds[0], [r.value for r in readings if KINDS[r.kind][0] == "m"]
    level = known.get("H0", known.get("Hv", min(heads, default=0.0)))
    surge = speeds[0] * known.get("Q0", 0.0) / (G * float(area(line.bore)))
    rise = max((abs(head - level) for head in heads), default=0.0) or surge or max(heads, default=1.0)
    marks = Landmarks(level, rise, t0, t0 + known.get("TF", _USUAL_RISE_TIME * period), period / 2, period)
    duration = marks.crest - t0 + (max(r.extremes for r in readings) / 2 + _SPARE_PERIODS) * period
    position = max(known[r.sensor.position] for r in readings)
    levels = [level] * len(hydraulics.sensors.all)
    return InitialEstimates(
        settings, known, marks, levels, length, position, duration, speeds, period, line.bore
    )
