"""Sensors whose zero is not the atmosphere's pressure."""

from collections.abc import Iterator

import numpy as np

from calib.components.devices.device import DEVICE
from calib.components.friction import FACTOR
from calib.components.sensors import Sensor
from calib.core import Diagnostic, define
from calib.forward.transient.slips.evidence import Evidence, slip
from calib.signals.peaks import find_oscillation

_LEAST_SHIFT, _NOISES = (
    0.03,
    3,
)  # a zero is off beyond this share of the first rise, plus so many times the noise
_LIKE_ATMOSPHERE = 0.15  # of it
_USUAL_FACTOR = 0.03  # for an f that is sought
_FLOW_FACTORS = (0.5, 2.0)  # on Q0, which span any likely error of the steady loss
_STILL = 1e-6  # of Q0
# A cavity holds the head near the vapour pressure: within these m and this share of the depth, for this share of
# the first pulse's time.
_FLOOR, _FLAT, _HELD = 4.0, 0.12, 0.6
_CUT_OFF = 0.9  # such a trough's depth over the first peak's height, and that peak's time over the trough's

Range = tuple[float, float]


def misplaced(seen: Evidence) -> Iterator[Diagnostic]:
    """Only of the sensors that the case gives no offset and no gain."""
    sensors = [s for s in seen.gauges if (own := seen.case.sensors[s.row]).offset is None and not own.gain]
    if floored := [sensor for sensor in sensors if _floor_at_zero(seen, sensor)]:
        yield _absolute(
            seen,
            floored,
            "stays near zero in the first trough, as an absolute pressure does when a cavity forms",
        )
        return
    if not sensors or not _has_steady_state(seen):
        return
    shifts, against = _against_head(seen, sensors), "the steady head in the case"
    if not shifts:
        shifts, reference = _against_each_other(seen, sensors)
        against = f"{seen.name(reference)} allows"
    atmosphere, slack = seen.hydraulics.atmosphere, _LIKE_ATMOSPHERE * seen.hydraulics.atmosphere
    absolute = [s for s, (low, high) in shifts.items() if low - slack < atmosphere < high + slack]
    if absolute:
        yield _absolute(seen, absolute, f"reads about one atmosphere higher than {against}")
    for sensor in (sensor for sensor in shifts if sensor not in absolute):
        shift = min(shifts[sensor], key=abs)
        way = "higher" if shift > 0 else "lower"
        yield slip(
            "offset",
            f"{seen.name(sensor)} reads at least {abs(shift):.2g} m {way} than {against}. "
            "Check the steady head, the pipe's rise and the sensors' heights. If a zero is off, add offset = \"fit\" "
            "to that sensor under [[sensors]].",
        )


def _absolute(seen: Evidence, sensors: list[Sensor], finding: str) -> Diagnostic:
    names = ", ".join(map(seen.name, sensors))
    return slip(
        "absolute",
        f"{'Each of ' * (len(sensors) > 1)}{names} {finding}. If its pressure is absolute, add absolute = true to it "
        "under [[sensors]].",
    )


def _floor_at_zero(seen: Evidence, sensor: Sensor) -> bool:
    """Whether the first trough is cut off flat, and drawn out, at the vapour pressure read as absolute."""
    heads = seen.heads(sensor)
    swing = find_oscillation(seen.times, heads)
    if swing is None or len(swing.crossings) < 3:
        return False
    rises, falls, returns = swing.crossings[:3]
    trough = heads[(seen.times > falls) & (seen.times < returns)]
    floor = seen.hydraulics.vapour_head + seen.hydraulics.atmosphere
    height, depth = swing.peaks[0] - swing.centre, swing.centre - floor
    held = (
        np.sum(np.abs(trough - floor) < min(_FLOOR, _FLAT * depth)) / max(trough.size, 1) * (returns - falls)
    )
    pulse = falls - rises
    return bool(held > _HELD * pulse and depth < _CUT_OFF * height and pulse < _CUT_OFF * (returns - falls))


def _has_steady_state(seen: Evidence) -> bool:
    """Whether the record starts from one, and the case says enough to work out its losses."""
    sought = (name for name in seen.hydraulics.settings if not seen.is_known(name))
    unknown = any(define(name).group is DEVICE or name == "Q0" for name in sought)
    return not unknown and seen.marks.quiet_until > seen.times[0] and seen.hydraulics.sensors.driving is None


def _steady(seen: Evidence, sensor: Sensor, factor: float) -> float:
    """The head that the case gives the sensor before the event, at `factor` times Q0."""
    sought = (name for name in seen.hydraulics.settings if define(name) is FACTOR and not seen.is_known(name))
    point = {**seen.point, **dict.fromkeys(sought, _USUAL_FACTOR), "Q0": factor * seen.point["Q0"]}
    return float(seen.hydraulics.steady_head(point, seen.place(sensor)))


def _margin(seen: Evidence, *sensors: Sensor) -> float:
    return _LEAST_SHIFT * seen.marks.rise + _NOISES * max(map(seen.noise, sensors))


def _off(shifts: list[float], margin: float) -> Range | None:
    return (min(shifts), max(shifts)) if min(shifts) > margin or max(shifts) < -margin else None


def _against_head(seen: Evidence, sensors: list[Sensor]) -> dict[Sensor, Range]:
    """The range of the error of each zero that is surely off, where the case gives the steady head."""
    head = seen.hydraulics.settings.get("H0") or seen.hydraulics.settings["Hv"]
    if head.value is None:
        return {}
    found = {
        sensor: _off(
            [
                seen.record.landmarks[sensor.row].level - _steady(seen, sensor, factor)
                for factor in _FLOW_FACTORS
            ],
            _margin(seen, sensor) + _NOISES * (head.sd or 0.0),
        )
        for sensor in sensors
    }
    return {sensor: shift for sensor, shift in found.items() if shift}


def _against_each_other(seen: Evidence, sensors: list[Sensor]) -> tuple[dict[Sensor, Range], Sensor]:
    """The same against one of the sensors, which is returned too. Once the flow has stopped, all have one head."""
    if not (seen.shuts and seen.period and seen.oscillation) or any(
        d.kind == "leak" for d in seen.case.devices
    ):
        return {}, sensors[0]
    # Two stretches, since a valve that is still closing parts the sensors too, but not steadily.
    ends = seen.times[-1] - seen.period * np.arange(2)
    if ends[-1] - seen.period < seen.marks.crest + (seen.marks.width or np.inf):
        return {}, sensors[0]
    stretches = ends[:, None] - np.linspace(0, seen.period, len(seen.times))
    late = {
        s: np.interp(stretches, seen.times, seen.heads(s)).mean(axis=1) - _steady(seen, s, _STILL)
        for s in sensors
    }
    # The middle one of three or more, and the lower of two.
    reference = sorted(sensors, key=lambda sensor: late[sensor].sum())[(len(sensors) - 1) // 2]
    found = {s: _off(list(late[s] - late[reference]), _margin(seen, s, reference)) for s in sensors}
    return {sensor: shift for sensor, shift in found.items() if shift}, reference
