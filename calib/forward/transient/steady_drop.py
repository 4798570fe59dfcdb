"""Friction from the fall in head along the sensors, before the event."""

import math
from dataclasses import dataclass

import numpy as np

from calib.components.friction import velocity
from calib.components.sensors import Sensor
from calib.core import HALF_WIDTH, Point, Setting, half_width
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.lead_in import lead_in_samples
from calib.observations.record import Observations
from calib.signals.landmarks import thin
from models.common import Array, G

# Means over so few, long blocks of the lead-in are near enough independent to give an error.
_BLOCKS = 8


@dataclass(frozen=True)
class SteadyDrop:
    """A straight line through the steady heads at `places`, until the time `end`.

    Attributes:
        follows: The slope of f along each measurement of the rig that has an error.
        gradient: The fall in pressure head for each metre.
        centre: The place along the pipe where the gradient says nothing of the level.
    """

    hydraulics: Hydraulics
    f: Setting
    follows: dict[str, float]
    gradient: float
    centre: float
    places: dict[Sensor, float]
    end: float

    def impose(self, point: Point, times: Array, traces: Array) -> None:
        """Give the traces' lead-in the gradient that was measured on it, which the prior on f already counts."""
        rig = self.hydraulics.rig(point)
        fall = (rig.steady_head(0.0) - rig.steady_head(rig.length)) / rig.length
        for row, sensor in enumerate(self.hydraulics.sensors.predicted):
            if sensor in self.places:
                shift = fall * (point[sensor.position] - self.centre) - self.gradient * (
                    self.places[sensor] - self.centre
                )
                traces[:, row, : np.searchsorted(times, self.end)] += np.reshape(shift, (-1, 1))


def steady_drop(record: Observations, hydraulics: Hydraulics) -> SteadyDrop:
    case, settings, key = hydraulics.case, hydraulics.settings, "[parameters] f"
    known = {name: setting.value for name, setting in settings.items() if setting.value is not None}
    # A sensor whose zero is unknown says nothing of the drop.
    usable = [
        s
        for s in hydraulics.sensors.all
        if s not in hydraulics.sensors.meters
        and s.position in known
        and settings.get(s.offset, Setting(0.0)).held
    ]
    positions = np.array([known[sensor.position] for sensor in usable])
    if len(set(positions)) < 2 or not {"Q0", "length", "diameter"} <= set(known):
        raise case.error(
            key, '"lead-in" needs a known Q0, and two sensors apart with known zeros. Give a value, or "fit".'
        )
    quiet = slice(lead_in_samples(case, record, key))
    _, levels = thin(record.signal.times[quiet], record.signal.heads[[s.row for s in usable], quiet], _BLOCKS)
    levels = levels - np.array([[known.get(sensor.offset, 0.0)] for sensor in usable])
    falls = -np.polyfit(positions, levels[:, np.isfinite(levels).all(axis=0)], 1)[0]
    gradient, climb = float(falls.mean()), case.only_pipe.rise / float(hydraulics.length(known))
    per_gradient = 2 * G * known["diameter"] / float(velocity(known)) ** 2
    if not (f := (gradient - climb) * per_gradient) > 0:
        raise case.error(
            key, "the steady head does not fall along the pipe. Check the sensors' zeros and rise."
        )
    # So few blocks tell their own scatter poorly, which Student's t allows for.
    student = half_width(len(falls) - 1) / HALF_WIDTH
    noise = per_gradient * student * falls.std(ddof=1) / math.sqrt(len(falls))
    # f goes as D⁵/Q0², and the gradient against the distances between the sensors.
    slopes, arms = (
        {"Q0": -2 * f / known["Q0"], "diameter": 5 * f / known["diameter"]},
        positions - positions.mean(),
    )
    for sensor, arm in zip(usable, arms, strict=True):
        slopes[sensor.position] = -gradient * per_gradient * arm / (arms @ arms)
    follows = {name: slope for name, slope in slopes.items() if settings[name].sd}
    sd = math.hypot(noise, 1e-6 * f, *(slope * (settings[name].sd or 0.0) for name, slope in follows.items()))
    anchored = hydraulics.inlet_level is not None and hydraulics.sensors.driving in usable
    centre, places = (
        float(positions.min() if anchored else positions.mean()),
        dict(zip(usable, positions, strict=True)),
    )
    return SteadyDrop(
        hydraulics,
        Setting(f, sd),
        follows,
        gradient,
        centre,
        places,
        record.landmarks[record.main].quiet_until,
    )
