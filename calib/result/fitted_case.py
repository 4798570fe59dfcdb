"""A result's case with every parameter held at its best value."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from calib.case import Case
from calib.components.devices.device import PLACE
from calib.components.line import TOTAL_LENGTH, Line
from calib.components.pipe import LENGTH
from calib.components.sensors import POSITION, SENSORS, Sensors
from calib.core import Setting, define

if TYPE_CHECKING:
    from calib.result.result import Result

# Under `details`: the offset that its lead-in gave each sensor, in m, by the name of its trace.
LEAD_IN_OFFSETS = "lead_in_offsets"
_ALONG_THE_LINE = (LENGTH, TOTAL_LENGTH, POSITION, PLACE)


def fitted_case(result: "Result") -> Case:
    best = result.best
    # `best` holds all that a material file gave, so the file need no longer be there.
    case = result.case.without_materials()
    case = _holding(case, {name: x for name, x in best.items() if define(name) not in _ALONG_THE_LINE})
    case = _holding(case, distances(case, best) | _lead_in_offsets(case, result))
    model = {"reaches": reaches} if (reaches := (result.run.get("grid") or {}).get("reaches")) else {}
    # "auto" goes by the flow, which may have been unknown when the fit chose.
    if case.friction != result.case.friction:
        model["friction"] = result.case.friction
    return case.replace(model=model)


def _holding(case: Case, values: Mapping[str, float]) -> Case:
    # The search may end a hair above zero, where a case would suspect a slip in the unit.
    cleaned = {name: 0.0 if 0 < x < define(name).faintest else x for name, x in values.items()}
    return case.with_settings({name: Setting(value).written() for name, value in cleaned.items()})


def distances(case: Case, best: Mapping[str, float]) -> dict[str, float]:
    """As in the fit, a sensor at the valve stays there as the length changes, and nothing lies beyond it."""
    found = {name: x for name, x in best.items() if define(name) in _ALONG_THE_LINE}
    if not found.keys() & POSITION.names:
        return found
    spec, farthest = case.specification(), max(sensor.position.nominal or 0.0 for sensor in case.sensors)
    line = Line(spec, case.line, case.specimen.scope.name, case.devices, farthest)
    sensors = Sensors(spec, case.sensors, line.sizes["total_length"], case.driving_sensor)
    end = float(line.length(best))
    return {name: min(x, end) for name, x in found.items()} | {s.position: end for s in sensors.at_valve}


def _lead_in_offsets(case: Case, result: "Result") -> dict[str, float]:
    """The sensor that drives the model keeps its "lead-in", which says that its level sets no head."""
    settings, found = case.settings(), result.details.get(LEAD_IN_OFFSETS, {})
    predicted = (sensor for sensor in SENSORS if sensor.row != case.driving_sensor)
    zeroed = [sensor.offset for sensor in predicted if settings.get(sensor.offset, Setting()).from_lead_in]
    if len(found) != len(zeroed):
        raise case.error(
            "[[sensors]] offset", 'an earlier release did not store what "lead-in" came to. Fit again.'
        )
    return dict(zip(zeroed, found.values(), strict=True))
