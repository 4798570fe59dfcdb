"""Effects in the sensors. Each constant is an effect's usual size, as a standard deviation."""

from collections.abc import Iterator
from functools import partial

from calib.case import Amendment
from calib.components.sensors import Sensor
from calib.forward.base import Effect
from calib.forward.transient.effects.probing import FIT, Probing

_OFFSET = 0.005  # of the surge
_GAIN = 0.01
_LAG, _RESPONSE = 0.001, 0.003  # periods
_PLACE = 0.003  # of the length


def zeros(rig: Probing) -> Iterator[Effect]:
    sections, gauges = rig.forward.case.sensors, rig.hydraulics.sensors.gauges
    sensors = [sensor for sensor in gauges if sections[sensor.row].offset is None]
    yield from _each(rig, sensors, "offset", "offset", "an offset in", 0.0, _OFFSET * rig.seen.marks.rise)


def gains(rig: Probing) -> Iterator[Effect]:
    yield from _each(rig, rig.hydraulics.sensors.predicted, "gain", "gain", "a gain error in", 1.0, _GAIN)


def lags(rig: Probing) -> Iterator[Effect]:
    sensors = rig.hydraulics.sensors.predicted
    # One sensor sets the clock.
    later = [sensor for sensor in sensors if sensor.row != rig.record.main or rig.hydraulics.sensors.driving]
    yield from _each(rig, later, "lag", "lag", "a lag in", 0.0, _LAG * rig.period)
    yield from _each(rig, sensors, "response", "lag", "a slow response in", 0.0, _RESPONSE * rig.period)


def places(rig: Probing) -> Iterator[Effect]:
    hydraulics = rig.hydraulics
    for sensor in hydraulics.sensors.predicted:
        if rig.holds(sensor.position) and sensor not in hydraulics.sensors.at_valve:
            name = f'an error in the position of "{rig.record.names[sensor.row]}"'
            yield rig.error_in(
                "position", name, sensor.position, _PLACE * float(hydraulics.length(rig.point))
            )


def _each(
    rig: Probing, sensors: list[Sensor], key: str, cause: str, words: str, none: float, usual: float
) -> Iterator[Effect]:
    """The parameter `key`, which is `none` in an ideal sensor, of each that does not have it."""
    names = {getattr(s, key): s.row for s in sensors if getattr(s, key) not in rig.hydraulics.settings}
    if not (names and (model := rig.amended(Amendment(settings=dict.fromkeys(names, FIT))))):
        return
    # A response time is a mere delay to first order, so its signature is a secant.
    options = {"one_sided": True, "step": 1.0} if key == "response" else {}
    for name, row in names.items():
        form = partial(_one_of, dict.fromkeys(names, none), name, usual)
        words_for = f'{words} "{rig.record.names[row]}"'
        yield rig.effect(cause, words_for, Amendment(settings={name: FIT}), [form], model=model, **options)  # type: ignore[arg-type]


def _one_of(ideal: dict[str, float], name: str, usual: float, amount: float) -> dict[str, float]:
    return ideal | {name: ideal[name] + usual * amount}
