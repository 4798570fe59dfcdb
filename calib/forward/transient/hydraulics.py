"""A case's components put together, and turned into what the transient solver takes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from calib.case import Case
from calib.case.material import material_warnings
from calib.components.bed import BED
from calib.components.cavities import Cavities
from calib.components.flow import SteadyFlow
from calib.components.friction import FACTOR
from calib.components.inlet import Inlet
from calib.components.line import Line
from calib.components.sensors import SENSORS, Sensor, Sensors
from calib.components.valves import Measured, valve_for
from calib.core import Diagnostic, Point, Setting, define
from calib.observations.record import Observations
from models.common import Array, G, Values
from models.pipeline import Pipe, Pipeline
from models.transient import Scheme, heads

Solver = Callable[[Pipeline, Scheme, Array], Array]


class Hydraulics:
    """Checks a case, and works out once all that a residual would otherwise look up in it.

    Attributes:
        settings: Every setting that the model uses.
        inlet: The driving sensor's times, and its head less its steady level.
        inlet_level: That level, where it sets the steady head.
    """

    def __init__(self, case: Case, record: Observations | None = None) -> None:
        """Without the `record`, a measured valve or inlet can be checked but not solved."""
        spec, driving = case.specification(), case.driving_sensor
        self.case, self.liquid, self.settings = case, spec.liquid, spec.settings
        self.friction = spec.model.friction
        self.atmosphere = case.fluid.atmosphere / (self.liquid.density * G)
        # As a gauge head; a vacuum for a liquid that gives none.
        self.vapour_head = (self.liquid.vapour_pressure or 0.0) / (self.liquid.density * G) - self.atmosphere
        farthest = max((sensor.position.nominal or 0.0 for sensor in case.sensors), default=0.0)
        self.line = line = Line(spec, case.line, case.specimen.scope.name, case.devices, farthest)
        self.sensors = Sensors(spec, case.sensors, line.sizes["total_length"], driving)
        self.valve, self.upstream, self.cavities = (
            valve_for(spec),
            Inlet(spec),
            Cavities(spec, self.vapour_head),
        )
        anchored = (
            driving is not None and not spec.settings.get(SENSORS[driving].offset, Setting()).from_lead_in
        )
        self.parts = (
            line,
            self.valve,
            SteadyFlow(spec, line.bore, anchored),
            self.upstream,
            self.cavities,
            self.sensors,
        )
        for name in (name for name in case.parameters if define(name).group is BED):
            raise case.error(f"[parameters] {name}", "a transient has no bed. Remove it, or run: calib bed")
        if isinstance(self.valve, Measured):
            if case.record.valve is None:
                raise case.error(
                    "[record] valve", "missing. Name the column that holds the valve's position."
                )
            if record and record.travel:
                self.valve.follow(*record.travel)
        even = case.pipe and not (case.pipe.diameter_end or case.devices or self.valve.from_rest)
        for name in (
            n for n, s in self.settings.items() if s.from_lead_in and define(n) is FACTOR and not even
        ):
            raise case.error(
                name, '"lead-in" needs one even [pipe] in steady flow, with no device. Write "fit".'
            )
        self.inlet = record.inlet if record else None
        self.inlet_level = record.inlet_level if record and anchored else None
        # With a measured inlet, what lies upstream of its sensor is left out.
        start = 0.0 if driving is None else case.sensors[driving].position.nominal or 0.0
        self._first = int(
            np.searchsorted(np.cumsum(np.array(line.lengths(line.sizes)))[:-1], start, side="right")
        )
        self._devices = [
            (s, d) for s, d in line.devices if not (d.settings["position"].value or math.inf) < start
        ]
        self._leaks = any(device.diverts for _, device in self._devices)
        self._leaks &= any(pipe.friction.follows_flow for pipe in line.pipes)

    @property
    def needs_record(self) -> bool:
        return isinstance(self.valve, Measured) or self.sensors.driving is not None

    def length(self, point: Point) -> Values:
        return self.line.length(point)

    def speed(self, point: Point) -> Values:
        """The line's length over its transit time."""
        return self.line.length(point) / self.line.transit(point)

    def start(self, point: Point) -> Values:
        """Where along the line the model begins."""
        return point[self.sensors.driving.position] if self.sensors.driving else 0.0

    def transit(self, point: Point) -> float:
        """The time that a wave takes along the modelled part of the line."""
        return float(self.rig(point).transit)

    def place(self, point: Point, sensor: Sensor) -> Values:
        length = self.length(point)
        return length if sensor in self.sensors.at_valve else _within(point[sensor.position], length)

    def steady_head(self, point: Point, x: Values) -> Values:
        """The pressure head at `x` from the inlet, before the event."""
        return self.rig(point).steady_head(x - self.start(point))

    def rig(self, point: Point) -> Pipeline:
        rig = self._rig(point, None)
        # A leak adds to the flow upstream of it, and so to the Reynolds number that friction follows.
        return self._rig(point, rig.pipe_flows()) if self._leaks else rig

    def _rig(self, point: Point, flows: list[Values] | None) -> Pipeline:
        sensors, lengths, start = self.sensors, self.line.lengths(point), self.start(point)
        pipes: list[Pipe] = []
        for index in range(self._first, len(lengths)):
            pipe = self.line.pipes[index]
            view = {**pipe.view(point), "Q0": flows[len(pipes)]} if flows else pipe.view(point)
            pipes.append(pipe.build(view, lengths[index]))
        H0, Hv = point.get("H0"), point.get("Hv")
        if sensors.driving:
            pipes[0] = _shortened(pipes[0], start - sum(lengths[: self._first]))
            if self.inlet_level is not None:
                H0 = self.inlet_level - point.get(sensors.driving.offset, 0.0)
            elif H0 is not None:
                H0 = H0 - self._fall_before(point, start)
        length = sum(lengths) - start
        places = [
            length if sensor in sensors.at_valve else _within(point[sensor.position] - start, length)
            for sensor in (*sensors.gauges, *sensors.meters)
        ]
        devices = []
        for scope, device in self._devices:
            view = scope.view(point)
            devices.append(device.build(view, _within(view["position"] - start, length)))
        return Pipeline(
            pipes,
            self.valve.manoeuvre(point),
            point["Q0"],
            self.liquid.density,
            self.liquid.kinematic_viscosity or 1.0,  # which matters to some friction models alone
            H0,
            Hv,
            point.get("Hd", 0.0),
            devices,
            self.upstream.build(point),
            self.cavities.build(point),
            self.atmosphere,
            places[: len(sensors.gauges)],
            places[len(sensors.gauges) :],
        )

    def _fall_before(self, point: Point, start: Values) -> Values:
        """Of the steady head, from the inlet to where the model begins."""
        pipes = [
            pipe.build(pipe.view(point), x)
            for pipe, x in zip(self.line.pipes, self.line.lengths(point), strict=True)
        ]
        return -Pipeline(pipes, self.valve.manoeuvre(point), point["Q0"], 1.0, 1.0, H0=0.0).steady_head(start)

    def heads(self, point: Point, scheme: Scheme, times: Array, solver: Solver = heads) -> Array:
        """The head or flow at the predicted sensors, in m or m³/s, as (sets, sensors, times)."""
        traces, sensors = solver(self.rig(point), scheme, times), self.sensors
        return (
            traces[:, np.argsort([s.row for s in (*sensors.gauges, *sensors.meters)])]
            if sensors.meters
            else traces
        )

    def scheme(self, reaches: int) -> Scheme:
        return Scheme(reaches, self.friction, self.case.model.closure, self.inlet)

    def check_steady(self, point: Point) -> None:
        """Refuse a line that has no steady flow: one whose head cannot drive it, or falls too far on the way."""
        rig, closure = self.rig(point), self.case.model.closure
        at_valve, outlet = float(rig.steady_head(rig.length)), float(rig.Hd)
        reason, part = (None if rig.plain else rig.fault(closure)) or ("", 0)
        key = (
            "[model] upstream"
            if self.inlet_level is not None
            else "[parameters] " + ("H0" if "H0" in point else "Hv")
        )
        if reason == "device":
            raise self.case.error(
                self._devices[part][0].place,
                "the steady head there is too low for it: the line's losses and leaks have drained it. Check the "
                "sizes of the devices and their units, the head and Q0.",
            )
        if closure == "orifice" and not at_valve > outlet and reason in ("", "head"):
            raise self.case.error(
                key,
                f"the head is too low to drive the flow: {at_valve:.3g} m is left at the valve, against "
                f"Hd = {outlet:.3g} m. Check the head, Q0{', the devices' * bool(rig.devices)} and f. "
                "For a head read at the valve, write Hv.",
            )
        if reason == "vapour":
            raise self.case.error(
                key, "the steady head falls below the vapour pressure. Check it, Q0, f and rise."
            )
        if reason:
            raise self.case.error(
                "[parameters]", f"the line is impossible, by its {reason}. Check the values and their units."
            )

    def diagnostics(self, point: Point) -> Iterator[Diagnostic]:
        """Where the case asks more of a component, or of its material, than that describes."""
        yield from (Diagnostic(*warning) for warning in material_warnings(self.case).items())
        for part in self.parts:
            yield from part.diagnostics(point)


def _within(x: Values, length: Values) -> Values:
    if isinstance(x, np.ndarray) or isinstance(length, np.ndarray):
        return np.clip(x, 0.0, length)
    return 0.0 if x < 0 else min(x, length)


def _shortened(pipe: Pipe, cut: Values) -> Pipe:
    """Without its first `cut` metres."""
    share = cut / pipe.length
    bore = (
        pipe.diameter
        if pipe.diameter_end is None
        else pipe.diameter + share * (pipe.diameter_end - pipe.diameter)
    )
    return replace(pipe, length=pipe.length - cut, diameter=bore, rise=pipe.rise * (1 - share))
