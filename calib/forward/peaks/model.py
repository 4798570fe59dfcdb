"""Measured peaks, troughs and periods and the method of characteristics, as a forward model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from calib.case import Case
from calib.components.creep import CREEP
from calib.components.sections import MOST_REACHES
from calib.components.valves.law import VALVE
from calib.components.wall import ELASTICITY
from calib.core import Diagnostic, Point, Setting, counted, parameters_from
from calib.forward.peaks.readings import Reading, channels_of, estimates_from, readings_of
from calib.forward.resolved import Resolved, by_peaks
from calib.forward.transient.grid import (
    GRID_STEP,
    MOST_FIT_WORK,
    USUAL_WORK,
    check_work,
    default_reaches,
    node_updates,
)
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.instruments import Instruments
from calib.forward.transient.marched import Marched
from calib.forward.wall_priors import with_wall_priors
from calib.signals.swings import read_swings
from models.common import Array, Values
from models.frequency import phase_speed, squared_slowness
from models.pipeline import Pipeline
from models.transient import envelope

_SAMPLES_IN_PERIOD, _SPARE_PERIODS = 128, 1.5
_SLOWED_BY_DEVICES = 2  # the most by which joints, air and branches are taken to lengthen the period
_LONGEST = 6  # times the span that the measurements suggest. A set that rings more slowly is no candidate
# A peak is the highest of some samples, so it has small corners. Slopes are taken across them.
_DIFFERENCE_STEP = 2e-4
_UNSTEADY = (ELASTICITY, CREEP, VALVE)  # the groups that have no part in the steady flow


@dataclass(frozen=True, kw_only=True)
class Peaks(Marched):
    """Each trace is solved from the start of the closure, `step` apart, and read as `calib inspect` reads a record."""

    readings: list[Reading]
    step: float

    @classmethod
    def from_case(cls, case: Case) -> "Peaks":
        hydraulics = Hydraulics(case)
        settings = hydraulics.settings
        if hydraulics.needs_record or hydraulics.valve.from_rest:
            raise case.error(
                "[model]", 'peaks need a valve law that closes, and an inlet that is not "measured".'
            )
        for name in (name for name, setting in settings.items() if setting.from_lead_in):
            raise case.error(name, '"lead-in" needs a record. Give a value.')
        readings = readings_of(hydraulics)
        if "t0" not in case.parameters:
            settings["t0"] = Setting(0.0)
        elif settings["t0"].value is None and all(reading.kind != "peak_time" for reading in readings):
            raise case.error(
                "[parameters] t0", "only a peak_time depends on it, so it cannot be fitted. Remove it."
            )
        seen = estimates_from(readings, hydraulics)
        bounds = {name: ends for part in hydraulics.parts for name, ends in part.bounds(seen).items()}
        parameters = with_wall_priors(parameters_from(settings, bounds, case.error), hydraulics, seen)
        point = {parameter.name: parameter.value for parameter in parameters} | hydraulics.line.sizes
        if all(p.definition.group in _UNSTEADY for p in parameters if p.free and p.sd is None):
            hydraulics.check_steady(point)
        reaches = case.model.reaches or 2 * GRID_STEP
        check_work(hydraulics, point, reaches, seen.duration, MOST_FIT_WORK)
        return cls(
            case=case,
            parameters=parameters,
            channels=channels_of(readings, hydraulics),
            orderings=(hydraulics.valve.ordering, *hydraulics.line.orderings),
            difference_step=_DIFFERENCE_STEP,
            sparse=True,
            provenance={
                "source": "[[measurements]]",
                "synthetic": any(m.synthetic for m in case.measurements),
            },
            hydraulics=hydraulics,
            seen=seen,
            readings=readings,
            reaches=reaches,
            step=seen.period / _SAMPLES_IN_PERIOD,
        )

    @property
    def _extremes(self) -> int:
        return max(reading.extremes for reading in self.readings)

    def _durations(self, rig: Pipeline) -> Array:
        """For each set, long enough to show every swing that was measured."""
        closing = np.max(rig.valve.times, axis=-1)
        span = closing + (self._extremes / 2 + _SPARE_PERIODS) * _period(rig) * (
            1 if rig.plain else _SLOWED_BY_DEVICES
        )
        return np.atleast_1d(np.fmin(span, _LONGEST * self.seen.duration))

    def predict(self, point: Point) -> Array:
        hydraulics, sensors = self.hydraulics, self.hydraulics.sensors.predicted
        # The start of the closure and a late clock only move the times of the peaks.
        on_time = {**point, "t0": 0.0, **{sensor.lag: 0.0 for sensor in sensors}}
        ends = self._durations(hydraulics.rig(on_time))
        times = self.step * np.arange(ends.max() / self.step + 1)
        solve = partial(hydraulics.heads, on_time, hydraulics.scheme(self.reaches))
        traces = Instruments(hydraulics, self.step).read(on_time, solve, times)
        ends = np.broadcast_to(ends, len(traces))
        swings = {
            sensor: read_swings(times, traces[:, sensors.index(sensor)], ends, self._extremes)
            for sensor in {reading.sensor for reading in self.readings}
        }
        columns = [r.of(swings[r.sensor]) + _shift(r, point) for r in self.readings]
        scales = np.concatenate([np.full(len(channel.x), channel.scale) for channel in self.channels])
        return np.column_stack(np.broadcast_arrays(*columns)) / scales

    def on_grid_for(self, point: Point) -> "Peaks":
        rig = self.hydraulics.rig(point)
        duration = float(self._durations(rig)[0])
        reaches = default_reaches(self.hydraulics, point, duration, 2 * GRID_STEP, USUAL_WORK, final=False)
        return replace(
            self, reaches=reaches, step=4 * float(rig.transit) / max(_SAMPLES_IN_PERIOD, 2 * reaches)
        )

    def finer(self) -> "Peaks | None":
        return (
            replace(self, reaches=2 * self.reaches, step=self.step / 2)
            if self.reaches < MOST_REACHES
            else None
        )

    def affordable(self, point: Point) -> bool:
        return node_updates(self.hydraulics, point, self.reaches, self.seen.duration) < USUAL_WORK

    def _resolve(self, best: Point) -> Resolved:
        return by_peaks(self.hydraulics, best)

    def diagnostics(self, best: Point) -> Iterator[Diagnostic]:
        hydraulics, rig = self.hydraulics, self.hydraulics.rig(best)
        yield from hydraulics.diagnostics(best)
        sought = sum(parameter.free and parameter.sd is None for parameter in self.parameters)
        if sought >= (count := len({reading[:3] for reading in self.readings})):
            yield Diagnostic(
                "no-redundancy",
                f"With {counted(sought, 'unknown')} and {counted(count, 'measured value')}, a good fit does not test "
                "the model, and the result rests on every held value. Add peaks, or give the held values an sd.",
            )
        lowest = float(
            envelope(rig, hydraulics.scheme(self.reaches), float(self._durations(rig)[0]))[1].min()
        )
        if lowest < hydraulics.vapour_head and not hydraulics.cavities.modelled:
            yield Diagnostic(
                "cavitation",
                f"The fitted model falls to {lowest:.3g} m, below the vapour pressure, so all after the first peak "
                'is wrong. Add cavities = "gas" under [model], or check the steady head.',
            )

    def details(self, best: Point) -> dict[str, Any]:
        scales = [c.scale for c in self.channels for _ in c.x]
        names = [f"{channel.name} {number:g}" for channel in self.channels for number in channel.x]
        units = [channel.quantity[1] for channel in self.channels for _ in channel.x]
        rows = [
            [
                name,
                f"{r.value:.5g}",
                f"{r.sd:.2g}",
                f"{fitted:.5g}",
                unit,
                f"{(fitted - r.value) / r.sd:+z.1f}",
            ]
            for name, r, fitted, unit in zip(
                names, self.readings, self.predict(best)[0] * scales, units, strict=True
            )
        ]
        columns = ["", "given", "sd", "fitted", "unit", "miss (sd)"]
        table = {"title": "Peaks and periods", "columns": columns, "rows": rows, "terminal": True}
        return {"measurements": table} | super().details(best)


def _shift(reading: Reading, point: Point) -> Values:
    if reading.kind == "peak_time":
        return point["t0"] + point.get(reading.sensor.lag, 0.0)
    return 0.0 if reading.kind == "period" else point.get(reading.sensor.offset, 0.0)


def _period(rig: Pipeline) -> Values:
    """About that of the fundamental: four transits, each at the speed that creep leaves."""
    s = 1j * np.pi / (2 * rig.transit)
    return 4 * sum(pipe.length / phase_speed(squared_slowness(pipe, rig.density, s)) for pipe in rig.pipes)
