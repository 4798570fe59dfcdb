"""A pressure record and the method of characteristics, as a forward model."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from calib.case import Case
from calib.components.compliance import QUANTITIES
from calib.components.creep import CREEP
from calib.components.devices.device import DEVICE
from calib.components.flow import FLOW, INLET_HEAD, VALVE_HEAD
from calib.components.friction import FACTOR
from calib.components.pipe import DIAMETER, DIAMETER_END, LENGTH
from calib.components.sections import MOST_REACHES
from calib.components.sensors import without_datum
from calib.components.valves.law import OUTLET_HEAD
from calib.components.wall import ELASTICITY, SPEED
from calib.core import Diagnostic, Point, Restart, Setting, join_name, parameters_from
from calib.forward.base import Channel, Effect, Forward, Plan
from calib.forward.reconciliation import Driven, Reconciliation, reconcile
from calib.forward.resolved import Resolved, by_record
from calib.forward.transient import diagnosis
from calib.forward.transient.effects import Probing, effects, measured_inlet, simpler_valves, with_spectrum
from calib.forward.transient.grid import (
    GRID_STEP,
    MOST_FIT_WORK,
    USUAL_WORK,
    check_work,
    default_reaches,
    node_updates,
    search_reaches,
)
from calib.forward.transient.hydraulics import Hydraulics, Solver
from calib.forward.transient.instruments import Instruments, channels_of, for_sets
from calib.forward.transient.marched import Marched
from calib.forward.transient.peak_errors import peak_errors
from calib.forward.transient.slips import find_slips
from calib.forward.transient.stages import staged_plan, windows
from calib.forward.transient.starts import initial_estimates
from calib.forward.transient.steady_drop import SteadyDrop, steady_drop
from calib.forward.wall_priors import with_wall_priors
from calib.observations.record import Observations, observe
from calib.signals.conditioning import Conditioned
from models.common import Array
from models.transient import Scheme, envelope, heads
from models.transient.first_order import Part, with_each

# In transit times: the delays of the echoes on which a corner of the valve law is most often put by mistake.
_ECHOES = (2, 4, 12)
# With cavities: the least default grid, the factors on it that show the roughness, and a step that spans that.
_CAVITY_REACHES, _OTHER_GRIDS, _ROUGH_STEP = 96, (0.5, 0.7, 1.4, 2), 1e-3
_PROBING_REACHES = 64
_OF_STEADY_FLOW = (FLOW, INLET_HEAD, VALVE_HEAD, OUTLET_HEAD, FACTOR, LENGTH, DIAMETER, DIAMETER_END)


@dataclass(frozen=True, kw_only=True)
class Transient(Marched):
    """`signal` is the conditioning that the channels went through. Thinned channels need none."""

    record: Observations
    signal: Conditioned | None
    drop: SteadyDrop | None
    reconciliation: Reconciliation | None = None
    solver: Solver = heads

    @classmethod
    def from_case(cls, case: Case) -> "Transient":
        Hydraulics(case)  # a faulty case is refused before a long record is read
        model = cls._of(case, observe(case))
        hydraulics, parameters = model.hydraulics, model.parameters
        point = {parameter.name: parameter.value for parameter in parameters} | hydraulics.line.sizes
        sought = [p.definition for p in parameters if p.free and p.sd is None]
        if not any(kind in _OF_STEADY_FLOW or kind.group is DEVICE for kind in sought):
            hydraulics.check_steady(point)
        # The first guess of a wave speed may be far out, and the record's own estimate is fairer.
        factor = model.seen.speeds[0] / float(hydraulics.speed(point))
        point |= {p.name: p.value * factor for p in parameters if p.definition is SPEED}
        check_work(hydraulics, point, model.reaches, model._duration(point), MOST_FIT_WORK)
        return replace(model, slips=find_slips(model.record, hydraulics, point))

    @classmethod
    def _of(cls, case: Case, record: Observations) -> "Transient":
        hydraulics = Hydraulics(case, record)
        settings, notes, drop = hydraulics.settings, list(record.notes), None
        unobserved = without_datum(settings, case.sensors)
        if settings.get("f", Setting()).from_lead_in:
            drop = steady_drop(record, hydraulics)
            settings["f"] = drop.f
            notes.append(f"f = {drop.f.value:.4g} ± {drop.f.sd:.2g} from the steady drop.")
        zeroed = {name: settings.pop(name) for name in list(settings) if settings[name].from_lead_in}
        channels = tuple(channels_of(record, hydraulics, zeroed))
        notes += (
            f'"{c.name}" is zeroed on its first {c.zeroed_on} samples.' for c in channels if c.zeroed_on
        )
        seen = initial_estimates(record, hydraulics)
        bounds = {name: ends for part in hydraulics.parts for name, ends in part.bounds(seen).items()}
        parameters = with_wall_priors(parameters_from(settings, bounds, case.error), hydraulics, seen)
        return cls(
            case=case,
            parameters=tuple(
                replace(p, follows=drop.follows) if drop and p.name == "f" else p for p in parameters
            ),
            channels=channels,
            orderings=(hydraulics.valve.ordering, *hydraulics.line.orderings),
            unobserved=unobserved,
            notes=tuple(notes),
            provenance=record.provenance,
            record=record,
            hydraulics=hydraulics,
            seen=seen,
            reaches=case.model.reaches or search_reaches(case),
            signal=record.signal,
            drop=drop,
        )

    def for_case(self, case: Case) -> "Transient":
        if case.driving_sensor != self.case.driving_sensor:
            return replace(self._of(case, observe(case)), reaches=self.reaches)
        return replace(self._of(case, self.record), reaches=self.reaches, reconciliation=self.reconciliation)

    def effects(self, point: Point) -> Iterator[Effect]:
        return effects(self._probing(point))

    def simplifications(self, point: Point) -> Iterator[Effect]:
        return simpler_valves(self._probing(point))

    def bypass(self, point: Point) -> Effect | None:
        return measured_inlet(self._probing(point))

    def generalised(self, causes: Collection[str]) -> tuple["Transient", list[str]] | None:
        if not (case := with_spectrum(self.case, self.hydraulics) if "creep" in causes else None):
            return None
        pipe = self.hydraulics.line.specimen.scope.name
        return self._of(case, self.record), [join_name(pipe, key) for key in QUANTITIES]

    def _probing(self, point: Point) -> Probing:
        def with_parts(parts: Sequence[Part]) -> Array:
            return replace(self, solver=partial(with_each, parts)).predict(point)

        return Probing(self, self.record, self.hydraulics, self.seen, point, with_parts)

    @property
    def measurands(self) -> list[str]:
        of_wall = (p for p in self.parameters if p.definition.group in (ELASTICITY, CREEP))
        return [p.name for p in of_wall if p.free and p.sd is None] or super().measurands

    def _duration(self, point: Point) -> float:
        times = self.channels[0].x
        return float(times[-1] - min(times[0], point.get("t0", times[0])))

    @cached_property
    def scheme(self) -> Scheme:
        return self.hydraulics.scheme(self.reaches)

    @cached_property
    def _shifts(self) -> list[tuple[int, str, Channel]]:
        """The rows whose zero is a parameter or is set by the lead-in."""
        rows = enumerate(zip(self.hydraulics.sensors.predicted, self.channels, strict=True))
        return [
            (row, s.offset, c) for row, (s, c) in rows if c.zeroed_on or s.offset in self.hydraulics.settings
        ]

    @cached_property
    def _instruments(self) -> Instruments:
        return Instruments(self.hydraulics, self.seen.period / 8 / self.reaches)  # half of the solver's step

    @cached_property
    def _meters(self) -> list[int]:
        return [row for row, channel in enumerate(self.channels) if channel.scale != 1]

    def predict(self, point: Point) -> Array:
        if self.reconciliation is None:
            return self.simulate(point)
        return self.reconciliation(
            self.simulate(point, replace(self.scheme, inlet=self.reconciliation.input))
        )

    def simulate(self, point: Point, scheme: Scheme | None = None) -> Array:
        times = self.signal.model_times if self.signal else self.channels[0].x
        traces = self._solve(point, scheme or self.scheme, times)
        if self.signal and times is not self.signal.times:
            traces = self._filter(self.signal, traces)
        if self.drop:
            self.drop.impose(point, self.channels[0].x, traces)
        for row, name, channel in self._shifts:
            if channel.zeroed_on:
                quiet = slice(channel.zeroed_on)
                shift = np.nanmean(channel.measured[quiet]) - traces[:, row, quiet].mean(axis=1)
            else:
                shift = np.atleast_1d(point[name])
                traces = for_sets(traces, len(shift))
            traces[:, row] += shift[:, None]
        return traces.reshape(len(traces), -1)

    def _solve(self, point: Point, scheme: Scheme, times: Array) -> Array:
        hydraulics, solver = self.hydraulics, self.solver
        traces = self._instruments.read(point, lambda at: hydraulics.heads(point, scheme, at, solver), times)
        for row in self._meters:
            traces[:, row] *= self.record.flow_scale
        return traces

    def _filter(self, signal: Conditioned, traces: Array) -> Array:
        if not (driving := self.hydraulics.sensors.driving):
            return signal.filter(traces)
        return np.delete(signal.filter(np.insert(traces, driving.row, 0.0, axis=1)), driving.row, axis=1)

    def reconciled(self, point: Point, noisier: float = 1.0) -> "Transient":
        if not (driving := self.hydraulics.sensors.driving):
            return self
        record = self.record
        assert record.raw_inlet is not None
        times, readings = record.raw_inlet
        model = Driven(
            times,
            readings,
            record.signal.heads[driving.row],
            record.lead_in,
            lambda values: self.simulate(point, replace(self.scheme, inlet=(times, values))),
            lambda inlet, at: self._solve(point, replace(self.scheme, inlet=inlet), at)[0],
            record.landmarks[record.main].onset,
        )
        found = reconcile(model, self.channels, noisier)
        return replace(self, reconciliation=found) if found else self

    def restarts(self, point: Point) -> Iterator[Restart]:
        hydraulics, transit = self.hydraulics, self.hydraulics.transit(point)
        echo = 2 * self.seen.position / hydraulics.speed(point)
        delays = np.array([min(echo, transit), *np.multiply(_ECHOES, transit)])
        # Creep would make up for a valve law that is far out.
        yield Restart(hydraulics.valve.cycle_skip_starts(point, delays), lambda group: group is not CREEP)

    def continuation_stages(self) -> list[Forward]:
        reaches = min(self.reaches, search_reaches(self.case))
        coarse = replace(self, reaches=reaches, signal=None, reconciliation=None)
        if rough := self.hydraulics.cavities.modelled:
            coarse = replace(coarse, difference_step=_ROUGH_STEP)
        return [replace(coarse, channels=channels) for channels in windows(self.seen, self.channels, rough)]

    def staged_plan(self) -> Plan:
        if any(pipe.creep.kind == "spectrum" for pipe in self.hydraulics.line.walls):
            raise self.case.error(
                "method", '"staged" has no place for a spectrum\'s prior. Use "least-squares".'
            )
        return staged_plan(self, self.record, self.hydraulics, self.seen)

    def on_grid_for(self, point: Point) -> "Transient":
        least = _CAVITY_REACHES if self.hydraulics.cavities.modelled else 2 * GRID_STEP
        return replace(
            self,
            reaches=default_reaches(
                self.hydraulics, point, self._duration(point), least, USUAL_WORK, final=False
            ),
        )

    def other_grids(self, point: Point) -> list["Transient"]:
        """After a cavity has collapsed the trace is rough."""
        if not self.hydraulics.cavities.modelled:
            return []
        rig = self.hydraulics.rig(point)
        lowest = envelope(rig, self.scheme, max(float(self.channels[0].x[-1] - rig.valve.t0), 0.0))[1].min()
        factors = _OTHER_GRIDS if lowest < self.hydraulics.vapour_head + diagnosis.CAVITATION_MARGIN else ()
        return [replace(self, reaches=max(2, round(factor * self.reaches))) for factor in factors]

    def finer(self) -> "Transient | None":
        return replace(self, reaches=2 * self.reaches) if self.reaches < MOST_REACHES else None

    def coarser(self) -> "Transient":
        return replace(self, reaches=min(self.reaches, _PROBING_REACHES))

    def affordable(self, point: Point) -> bool:
        return node_updates(self.hydraulics, point, self.reaches, self._duration(point)) < USUAL_WORK

    def _resolve(self, best: Point) -> Resolved:
        return by_record(self.hydraulics, best, self.scheme, self.channels[0].x, self.noise_floor(best))

    def _fitted(self, best: Point) -> diagnosis.Fitted:
        traces = zip(self.hydraulics.sensors.predicted, self.split(self.simulate(best)[0]), strict=True)
        return diagnosis.Fitted(self.record, self.hydraulics, best, dict(traces))

    def diagnostics(self, best: Point) -> Iterator[Diagnostic]:
        fitted = self._fitted(best)
        yield from self.hydraulics.diagnostics(best)
        if self.unobserved:
            yield Diagnostic(
                "unidentifiable",
                f"No sensor has a known zero, so the record does not show {' or '.join(self.unobserved)}, which is "
                "reported as unknown. Cavitation cannot be checked, and the valve law may be off. Give the steady "
                "head as measured, like H0 = { value = ..., sd = ... }, or remove one sensor's offset.",
            )
        elif not self.hydraulics.cavities.modelled:
            yield from fitted.cavitation(self.scheme)
        yield from fitted.clipping()
        yield from fitted.speed_mismatch()

    def noise_floor(self, best: Point) -> list[float]:
        floors = list(map(self._fitted(best).noise, self.hydraulics.sensors.predicted))
        for finest in self.other_grids(best)[-1:]:
            roughness = self.split(finest.predict(best)[0] - self.predict(best)[0])
            floors = [
                math.hypot(floor, float(np.std(rough)))
                for floor, rough in zip(floors, roughness, strict=True)
            ]
        return floors

    def details(self, best: Point) -> dict[str, Any]:
        errors = peak_errors(self.record, self._fitted(best).pressures)
        return ({"peak_errors": errors} if errors else {}) | super().details(best)
