"""The parts of a record that are fitted first: by the search, and by the staged method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.components.creep import CREEP
from calib.components.estimates import InitialEstimates
from calib.components.valves.law import VALVE
from calib.components.wall import ELASTICITY
from calib.core import Group
from calib.forward.base import Channel, Forward, Plan, Stage
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.speeds import Speeds
from calib.observations.record import Observations
from calib.signals.landmarks import thin
from calib.signals.peaks import find_oscillation

_GROWTH = 3  # of each window over the last, in periods after the first pulse
_NEARLY_ALL = 0.75  # of the record; a last window would add little to one that holds this much
# Thinned samples in a window: the least, and more for each period up to a first pulse of so many.
_SAMPLES, _SAMPLES_IN_PERIOD, _LONGEST_PULSE = 120, 24, 30
_FEWEST = 10  # samples that make a part of a record worth fitting


def windows(
    seen: InitialEstimates, channels: tuple[Channel, ...], early: bool
) -> Iterator[tuple[Channel, ...]]:
    """The record thinned, in growing windows. A short one has too few cycles to lock on to the wrong one.

    With `early`, the first holds little more than the first pulse, before any cavity has collapsed.
    """
    times, first, last, periods = channels[0].x, 0, 0, _GROWTH**-2 if early else 1.0
    if not any(channel.zeroed_on for channel in channels):
        first = int(np.searchsorted(times, seen.marks.quiet_until - seen.period / 2))
    pulse = min((seen.first_pulse_end - seen.marks.onset) / seen.period, _LONGEST_PULSE)

    def thinned(channel: Channel) -> Channel:
        count = _SAMPLES + int(_SAMPLES_IN_PERIOD * (periods + pulse))
        x, measured = thin(times[first:last], channel.measured[first:last], count)
        quiet = channel.zeroed_on and max(1, int(np.searchsorted(x, times[channel.zeroed_on - 1])))
        return replace(channel, x=x, measured=measured, zeroed_on=quiet)

    while last < len(times):
        last = int(np.searchsorted(times, seen.first_pulse_end + periods * seen.period, side="right"))
        last = (
            len(times) if last > _NEARLY_ALL * len(times) else max(last, min(first + 2 * _FEWEST, len(times)))
        )
        yield tuple(map(thinned, channels))
        periods *= _GROWTH


def staged_plan(model: Forward, record: Observations, hydraulics: Hydraulics, seen: InitialEstimates) -> Plan:
    """The three forms of the staged method (Wang 2023, §4.1.1 to 4.1.3)."""
    swings = [find_oscillation(record.signal.times, heads) for heads in record.signal.heads]
    speeds, swing = Speeds(record, hydraulics, swings), swings[record.main]
    # The first peak ends as the head falls from it.
    fall = (
        swing.crossings[1]
        if swing and swing.troughs.size
        else seen.marks.crest + (seen.marks.width or np.inf)
    )
    # What was measured, with an sd, stays as measured: the method has no place for a prior.
    groups = {p.name: p.definition.group for p in model.parameters if p.free and p.sd is None}

    def taken(group: Group) -> list[str]:
        return [name for name in list(groups) if groups[name] is group and groups.pop(name)]

    creep = Stage(
        "creep", "the phase and decay after the first peak", _part(model, fall, np.inf), taken(CREEP)
    )
    valve = Stage("valve law", "the first peak", _part(model, -np.inf, fall), taken(VALVE))
    # On the first period alone, the valve law can stand in for the speed, and the rounds then drift.
    speed = Stage("wave speed", "all the peaks and periods", model, taken(ELASTICITY))
    # Creep slows the oscillation, but hardly the front.
    estimates = [speeds.travel(), speeds.joukowsky(), speeds.formula(), speeds.period()]
    if not hydraulics.line.creeps:
        form, stages, estimates = "elastic", [speed, valve], [speeds.period(), *estimates]
    elif speeds.closure().value == "direct":
        # The law has no effect to speak of, but the model still needs to know when the valve shut.
        form, stages = "viscoelastic, direct closure", [valve._replace(name="closing time"), creep, speed]
    else:
        form, stages = "viscoelastic, indirect closure", [creep, valve, speed]
    stages.append(Stage("the rest", "the whole record", model, list(groups)))
    a = next((float(found.value) for found in estimates if found.value), seen.speeds[0])
    start = {"a": max(a, float(speeds.period().value or 0.0))} if model.case.pipe else {}
    return Plan(form, [stage for stage in stages if stage.names], valve, start)


def _part(model: Forward, start: float, end: float) -> Forward:
    """With the record between two times, or with all of it if too few samples lie there."""
    channels = []
    for channel in model.channels:
        inside = (start <= channel.x) & (channel.x <= end)
        if np.isfinite(channel.measured[inside]).sum() < _FEWEST:
            return model
        inside[: channel.zeroed_on] = True
        channels.append(replace(channel, measured=np.where(inside, channel.measured, np.nan)))
    return replace(model, channels=tuple(channels))
