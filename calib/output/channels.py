"""A result's traces as people see them: under plain names, in their unit of pressure, and on the event."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from calib.components.sensors import POSITION
from calib.core import InputError, units
from calib.output.look import Look
from calib.output.numbers import raised
from calib.records.names import split_unit
from calib.records.units import is_unit
from calib.result import Band, Result, Trace
from calib.result.fitted_case import distances
from calib.signals.landmarks import jitter
from models.common import Array, Indices

FEW = 300  # samples
_GAP = 5  # times the usual step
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
    places = sensor_places(result)
    placed = not case.measurements and len(rows) == len(result.traces)
    for index, (name, trace) in enumerate(result.traces.items()):
        factor = 1.0
        if trace.quantity == _HEAD:
            factor, band = per_metre(result, look), trace.fitted
            fitted = Band(band.x, factor * band.value, factor * band.low, factor * band.high)
            trace = Trace(factor * trace.measured, fitted, trace.axis, (look.pressure, look.pressure_unit))
        trace = replace(trace, axis=_raised(trace.axis), quantity=_raised(trace.quantity))
        position = places.get(POSITION.names[rows[index]]) if placed else None
        found.append(Shown(name, titles[name], position, _broken_at_gaps(trace), factor))
    return found


def sensor_places(result: Result) -> dict[str, float]:
    """By the names of their parameters. A sensor at the valve stays there when the length is fitted."""
    with suppress(InputError):  # a material file may be gone
        return distances(result.case, result.best)
    return result.best


def gaps_in(trace: Trace) -> Indices:
    """The samples that follow a jump in the record's time."""
    steps = np.diff(trace.fitted.x)
    if trace.axis[0] != "time" or not steps.size:
        return np.empty(0, int)
    return np.flatnonzero(steps > _GAP * np.quantile(steps, 0.9)) + 1


def _broken_at_gaps(trace: Trace) -> Trace:
    """With a missing sample in each, since a line across it would pass for a measurement."""
    after, band = gaps_in(trace), trace.fitted
    measured, *fitted = (
        np.insert(y, after, np.nan) for y in (trace.measured, band.value, band.low, band.high)
    )
    times = np.insert(band.x, after, (band.x[after - 1] + band.x[after]) / 2)
    return replace(trace, measured=measured, fitted=Band(times, *fitted)) if after.size else trace


def _raised(label: tuple[str, str]) -> tuple[str, str]:
    return label[0], raised(label[1])


def per_metre(result: Result, look: Look) -> float:
    """A metre of the liquid's head, in the unit of pressure."""
    return 1 / units.metres_per(look.pressure_unit, result.case.fluid.liquid.density)


def shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def thinned(values: Array, most: int) -> Indices:
    """About so many places: those of the lowest and the highest in each block, of any gap in it, and of the ends."""
    if len(values) <= most:
        return np.arange(len(values))
    size = math.ceil(2 * len(values) / most)
    blocks = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    places = [np.nan_to_num(sign * blocks, nan=-np.inf).argmax(axis=1) for sign in (1, -1)]
    gaps = np.where(np.isnan(blocks).any(axis=1), np.isnan(blocks).argmax(axis=1), places[0])
    return np.union1d(size * np.arange(len(blocks)) + np.array([*places, gaps]), [0, len(values) - 1])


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
        known = np.isfinite(trace.measured)
        x, measured, fitted = trace.fitted.x[known], trace.measured[known], trace.fitted.value[known]
        times += _swinging(x, fitted, _FADED * np.ptp(fitted))
        # A poor fit may have missed the event.
        floor = max(_STRONG * np.ptp(measured), _NOISES * jitter(measured))
        times += _swinging(x, measured, floor)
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
