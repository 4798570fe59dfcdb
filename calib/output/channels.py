"""A result's traces as people see them: under plain names, in their unit of pressure, and on the event."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.components.sensors import POSITION
from calib.core import units
from calib.output.look import Look
from calib.output.numbers import raised
from calib.records.names import split_unit
from calib.records.units import is_unit
from calib.result import Band, Result, Trace
from calib.signals.landmarks import jitter
from models.common import Array

FEW = 300  # samples
_HIDDEN = 0.002  # of the samples
_HEAD = ("pressure head", "m")
# Shares of a trace's range. Outside the event the model swings by less than the first. The record may swing by
# the second, or by so many times its noise.
_FADED, _STRONG, _NOISES = 0.04, 0.3, 12
_MARGIN = 0.04  # of the event's length


@dataclass(frozen=True)
class Shown:
    """`name` is the channel's in the result, and `factor` takes its numbers to those of `trace`."""

    name: str
    title: str
    position: float | None
    trace: Trace
    factor: float

    @property
    def is_series(self) -> bool:
        return self.trace.axis[0] == "time"

    @property
    def is_dotted(self) -> bool:
        """Whether its samples are drawn one by one. A line would hide a sample that has a gap on both sides."""
        known = np.isfinite(self.trace.measured)
        return len(known) <= FEW or bool((known[1:-1] & ~known[:-2] & ~known[2:]).mean() > _HIDDEN)

    @property
    def place(self) -> str:
        return "" if self.position is None else f"{self.position:.4g} m from the inlet"


def shown_channels(result: Result, look: Look) -> list[Shown]:
    case, titles, found = result.case, plain_names(result.traces), []
    rows = [row for row in range(len(case.sensors)) if row != case.driving_sensor]
    placed = not case.measurements and len(rows) == len(result.traces)
    for index, (name, trace) in enumerate(result.traces.items()):
        factor = 1.0
        if trace.quantity == _HEAD:
            factor, band = per_metre(result, look), trace.fitted
            fitted = Band(band.x, factor * band.value, factor * band.low, factor * band.high)
            trace = Trace(factor * trace.measured, fitted, trace.axis, (look.pressure, look.pressure_unit))
        trace = replace(trace, axis=_raised(trace.axis), quantity=_raised(trace.quantity))
        position = result.best.get(POSITION.names[rows[index]]) if placed else None
        found.append(Shown(name, titles[name], position, trace, factor))
    return found


def _raised(label: tuple[str, str]) -> tuple[str, str]:
    return label[0], raised(label[1])


def per_metre(result: Result, look: Look) -> float:
    """A metre of the liquid's head, in the unit of pressure."""
    return 1 / units.metres_per(look.pressure_unit, result.case.fluid.liquid.density)


def plain_names(columns: Iterable[str]) -> dict[str, str]:
    """Without the logger's unit, which is no longer that of the numbers, unless it tells two columns apart."""
    parts = {column: split_unit(column) for column in columns}
    names = {column: name if name and is_unit(unit) else column for column, (name, unit) in parts.items()}
    taken = list(names.values())
    return {column: name if taken.count(name) == 1 else column for column, name in names.items()}


def event_span(result: Result, channels: Sequence[Shown]) -> tuple[float, float]:
    """From just before the valve moves until the waves have faded, in s. The `channels` are series."""
    first, last = channels[0].trace.fitted.x[[0, -1]].tolist()
    times = []
    for trace in (channel.trace for channel in channels):
        known, fitted = np.isfinite(trace.measured), trace.fitted
        measured = trace.measured[known]
        times += _swinging(fitted.x, fitted.value, _FADED * np.ptp(fitted.value))
        # A poor fit may have missed the event.
        floor = max(_STRONG * np.ptp(measured), _NOISES * jitter(measured))
        times += _swinging(fitted.x[known], measured, floor)
    if not times or min(times) == max(times):
        return first, last
    start, end = min(*times, result.best.get("t0", last)), max(times)
    margin = _MARGIN * (end - max(start, first))
    return max(start - margin, first), min(end + margin, last)


def _swinging(times: Array, values: Array, floor: float) -> list[float]:
    """The times before and after which the values stay within a range of `floor`."""
    ends = []
    for order in (slice(None), slice(None, None, -1)):
        ranges = np.maximum.accumulate(values[order]) - np.minimum.accumulate(values[order])
        ends += times[order][ranges > floor][:1].tolist()
    return ends
