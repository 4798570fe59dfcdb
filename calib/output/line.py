"""The fitted line with its sensors and devices: as plain facts, and as a sketch."""

from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from calib.components.sensors import POSITION
from calib.core import join_name, listed
from calib.output.blocks import Mark, Sketch
from calib.output.channels import plain_names, sensor_places, shortened
from calib.result import Result

_DEVICES = {"leak": "a leak", "air": "an air pocket", "loss": "a local loss", "branch": "a dead-end branch"}
_MILLIMETRES = 1e3
# A label keeps this many letters of a name. On a phone a letter takes this share of the line, in percent.
_MOST_LETTERS, _LETTER = 14, 2.7
_THINNEST = 0.25  # of the widest bore


class Stretch(NamedTuple):
    """A pipe, in m. The only one has no name."""

    name: str
    length: float
    bore: float
    bore_end: float

    def __str__(self) -> str:
        bores = dict.fromkeys(f"{_MILLIMETRES * bore:.4g}" for bore in (self.bore, self.bore_end))
        return f"{self.length:.4g} m of {' to '.join(bores)} mm bore" + f' ("{self.name}")' * bool(self.name)


class Place(NamedTuple):
    name: str
    position: float


def pipes_of(result: Result) -> list[Stretch]:
    best, scopes, found = result.best, [scope for _, scope in result.case.line], []
    # One pipe may have no length of its own, and takes the rest.
    rest = best.get("total_length", 0.0) - sum(best.get(scope.name_of("length"), 0.0) for scope in scopes)
    for scope in scopes:
        length, bore = best.get(scope.name_of("length"), rest), best[scope.name_of("diameter")]
        found.append(Stretch(scope.name, length, bore, best.get(scope.name_of("diameter_end"), bore)))
    return found


def sensors_of(result: Result) -> list[Place]:
    columns = [s.column if isinstance(s.column, str) else f"column {s.column}" for s in result.case.sensors]
    rows = [row for row in range(len(columns)) if row != result.case.driving_sensor]
    if not result.case.measurements and len(rows) == len(result.scores):
        for row, name in zip(rows, result.scores, strict=True):
            columns[row] = name
    names, places = plain_names(columns), sensor_places(result)
    return [Place(names[column], places[key]) for column, key in zip(columns, POSITION.names, strict=False)]


def devices_of(result: Result) -> list[Place]:
    return [Place(d.name, result.best[join_name(d.name, "position")]) for d in result.case.devices]


def kinds_of(result: Result) -> list[str]:
    """Such as 'a leak ("hole")'."""
    return [f'{_DEVICES.get(device.kind, device.kind)} ("{device.name}")' for device in result.case.devices]


def sketch(result: Result) -> list[Sketch]:
    """None for a model that has no line, such as a wall or a bed."""
    if not result.case.sensors:
        return []
    case, pipes = result.case, pipes_of(result)
    length, widest = sum(pipe.length for pipe in pipes), max(max(pipe[2:]) for pipe in pipes)
    starts = accumulate((pipe.length for pipe in pipes), initial=0.0)
    shapes = []
    for start, pipe in zip(starts, pipes, strict=False):
        first, last = (max(bore / widest, _THINNEST) for bore in (pipe.bore, pipe.bore_end))
        shapes.append((100 * start / length, 100 * pipe.length / length, first, last))
    sensors, devices = sensors_of(result), devices_of(result)
    kinds = [f"It includes {listed(kinds_of(result))}."] * bool(devices)
    if (driving := case.driving_sensor) is not None:
        kinds.append(f'The model starts at "{sensors[driving].name}", whose record drives it.')
    caption = [f"From the inlet to the valve: {listed([str(pipe) for pipe in pipes])}.", *kinds]
    inlet = "inlet" if driving is not None else case.model.upstream
    above, below = (list(_marks(places, length)) for places in (sensors, devices))
    return [Sketch(inlet, shapes, above, below, " ".join(caption))]


def _marks(places: Iterable[Place], length: float) -> Iterator[Mark]:
    """Each label takes the nearest row in which it covers no other."""
    ends: list[float] = []
    for name, position in sorted(places, key=lambda place: place.position):
        text, whole = (f"{words}, {position:.4g} m" for words in (shortened(name, _MOST_LETTERS), name))
        x, width = min(100 * position / length, 100), _LETTER * len(text)
        anchor = "start" if x < width / 2 else "end" if x > 100 - width / 2 else "middle"
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        level = next((row for row, end in enumerate(ends) if end < left), len(ends))
        ends[level : level + 1] = [left + width]
        yield Mark(text, whole, x, level, anchor)
