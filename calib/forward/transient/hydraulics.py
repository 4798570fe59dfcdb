"""A case's components put together, and turned into what the transient solver takes."""

import math
from collections.abc import Iterator

from calib.case import Case
from calib.case.material import material_warnings
from calib.components.bed import BED
from calib.components.flow import SteadyFlow
from calib.components.friction import velocity
from calib.components.inlet import Inlet
from calib.components.pipe import Pipe
from calib.components.sensors import SENSORS, Sensors
from calib.components.valves import Measured, valve_for
from calib.core.definitions import define
from calib.core.diagnostics import Diagnostic
from calib.core.parameters import Point
from calib.core.settings import Setting
from calib.observations.record import Observations
from models.common import G, Values
from models.pipeline import head_along
from models.transient import FRICTIONS, Rig, Scheme

# Node updates in one solve, weighted by the friction model's cost.
MOST_WORK = 2e10
# A default grid is a multiple of the first, and at most the second.
GRID_STEP, _MOST_DEFAULT_REACHES = 16, 512
_STEPS_IN_CLOSURE, _STEPS_IN_RETARDATION = 16, 2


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
        self.pipe = Pipe(spec, case.pipe)
        self.sensors = Sensors(spec, spec.settings["length"].nominal or 0.0, driving)
        self.valve = valve_for(spec)
        anchored = (
            driving is not None and not spec.settings.get(SENSORS[driving].offset, Setting()).from_lead_in
        )
        self.parts = (*self.pipe.parts, self.valve, SteadyFlow(spec, anchored), Inlet(spec), self.sensors)
        for name in (name for name in case.parameters if define(name).group is BED):
            raise case.error(f"[parameters] {name}", "a transient has no bed. Remove it, or run: calib bed")
        if isinstance(self.valve, Measured):
            if case.record.valve is None:
                raise case.error(
                    "[record] valve", "missing. Name the column that holds the valve's position."
                )
            if record and record.travel:
                self.valve.travel = record.travel
        self.inlet = record.inlet if record else None
        self.inlet_level = record.inlet_level if record and anchored else None

    @property
    def needs_record(self) -> bool:
        return isinstance(self.valve, Measured) or self.sensors.driving is not None

    @property
    def vapour_head(self) -> float:
        """The vapour pressure as a gauge head in m; a vacuum for a liquid that gives none."""
        return ((self.liquid.vapour_pressure or 0.0) - self.case.fluid.atmosphere) / (self.liquid.density * G)

    def length(self, point: Point) -> Values:
        return point["length"]

    def speed(self, point: Point) -> Values:
        return self.pipe.wall.speed(point)

    def start(self, point: Point) -> Values:
        """Where along the pipe the model begins."""
        return point[self.sensors.driving.position] if self.sensors.driving else 0.0

    def transit(self, point: Point) -> float:
        """The time that a wave takes along the modelled pipe."""
        return float((self.length(point) - self.start(point)) / self.speed(point))

    def steady_head(self, point: Point, x: Values, f: Values | None = None) -> Values:
        """The pressure head at `x` from the inlet, before the event."""
        f, length = self.pipe.friction.factor(point) if f is None else f, self.length(point)
        if self.inlet_level is not None and self.sensors.driving:
            head, at = self.inlet_level - point.get(self.sensors.driving.offset, 0.0), self.start(point)
        else:
            head, at = (point["H0"], 0.0) if "H0" in point else (point["Hv"], length)
        return head_along(
            head, x - at, velocity(point), point["diameter"], f, self.pipe.section.rise / length
        )

    def rig(self, point: Point) -> Rig:
        pipe, start, length = self.pipe, self.start(point), self.length(point)
        f, elements = pipe.friction.factor(point), pipe.creep.elements
        return Rig(
            length=length - start,
            diameter=point["diameter"],
            # The wall matters to creep alone, and viscosity to some friction models alone.
            thickness=point["thickness"] if elements else 1.0,
            constraint=pipe.wall.constraint(point) if elements else 1.0,
            viscosity=self.liquid.kinematic_viscosity or 1.0,
            density=self.liquid.density,
            a=pipe.wall.speed(point),
            Q0=point["Q0"],
            H0=self.steady_head(point, start, f),
            f=f,
            valve=self.valve.manoeuvre(point),
            positions=[point[sensor.position] - start for sensor in self.sensors.predicted],
            creep=[(point[compliance], point[time]) for compliance, time in elements],
            Hd=point.get("Hd", 0.0),
            rise=pipe.section.rise * (length - start) / length,
            roughness=pipe.section.roughness,
            k=pipe.friction.brunone(point),
            reflection=point.get("reflection", 1.0),
        )

    def scheme(self, reaches: int) -> Scheme:
        return Scheme(reaches, self.case.model.friction, self.case.model.closure, self.inlet)

    def work(self, point: Point, reaches: int, duration: float) -> float:
        return reaches**2 * duration / self.transit(point) * FRICTIONS[self.case.model.friction].cost

    def reaches(self, point: Point, duration: float, least: int = 64, budget: float = MOST_WORK) -> int:
        """The case's own, or enough to resolve the closure and each retardation time."""
        if self.case.model.reaches:
            return self.case.model.reaches
        steps = [float(point[time]) / _STEPS_IN_RETARDATION for _, time in self.pipe.creep.elements]
        step = min([self.valve.closing_time(point) / _STEPS_IN_CLOSURE, *steps])
        wanted = min(max(least, self.transit(point) / max(step, 1e-12)), _MOST_DEFAULT_REACHES)
        affordable = math.sqrt(budget / self.work(point, 1, duration))
        return GRID_STEP * max(1, min(math.ceil(wanted / GRID_STEP), int(affordable / GRID_STEP)))

    def check_work(self, point: Point, reaches: int, duration: float, limit: float = MOST_WORK) -> None:
        if (work := self.work(point, reaches, duration)) > limit:
            raise self.case.error(
                "[model] reaches",
                f"{reaches} reaches over {duration:.4g} s take {work:.1e} node updates a solve, and the limit is "
                f"{limit:.0e}. Use fewer reaches or a shorter time, and check the units of the times.",
            )

    def check_head(self, point: Point) -> None:
        """Refuse a steady state in which the outlet's head would drive the flow backwards."""
        at_valve, outlet = float(self.steady_head(point, self.length(point))), float(point.get("Hd", 0.0))
        if self.case.model.closure == "orifice" and at_valve <= outlet:
            key = "[parameters] " + ("H0" if "H0" in point else "Hv")
            raise self.case.error(
                "[model] upstream" if self.inlet_level is not None else key,
                f"the head is too low to drive the flow: {at_valve:.3g} m is left at the valve, against "
                f"Hd = {outlet:.3g} m. Check the head, Q0 and f. For a head read at the valve, write Hv.",
            )

    def diagnostics(self, point: Point) -> Iterator[Diagnostic]:
        """Where the case asks more of a component, or of its material, than that describes."""
        yield from (Diagnostic(*warning) for warning in material_warnings(self.case).items())
        for part in self.parts:
            yield from part.diagnostics(point)
