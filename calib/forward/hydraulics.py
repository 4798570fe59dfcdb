"""From a case and parameter values to what the transient solver takes."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from calib.case import Case
from calib.case.definitions import numbered
from calib.forward.base import Point
from calib.forward.pipe_wall import speed_in, wall_at
from calib.forward.valves import VALVES, Travel
from calib.result.parts import Caution
from models.common import Array, G, Values
from models.transient import FRICTIONS, Rig, Scheme, brunone_coefficient, default_friction_factor
from models.transient.friction.factors import LAMINAR_LIMIT
from models.wall import constraint_coefficient

# Node updates in one solve, weighted by the friction model's cost.
MOST_WORK = 2e10
_MOST_DEFAULT_REACHES = 512

_remembered_factor = lru_cache(256)(default_friction_factor)


class Hydraulics:
    """Works out once all that a residual would otherwise look up in the case."""

    def __init__(
        self,
        case: Case,
        travel: Travel | None = None,
        inlet: tuple[Array, Array] | None = None,
        inlet_level: float | None = None,
    ) -> None:
        """`inlet` is the boundary sensor's head less its steady level; `inlet_level`, if given, that level."""
        self.case, self.travel, self.inlet, self.inlet_level = case, travel, inlet, inlet_level
        self.liquid = case.fluid.liquid
        self.valve = VALVES[case.model.valve](case.parameters)
        self.elements = [(name, f"tau{name[1:]}") for name in numbered("J", case.settings())]
        self.boundary = boundary_sensor(case)
        # The sensors that the model predicts, counted from 0.
        self.sensors = [index for index in range(len(case.sensors)) if index != self.boundary]
        self._positions = [f"position{index + 1}" for index in self.sensors]

    def speed(self, point: Point) -> Values:
        return point["a"] if "a" in point else speed_in(wall_at(self.case, point), self.liquid)

    def constraint(self, point: Point) -> Values:
        """α, which scales every J. NaN where the case does not say enough about the wall."""
        pipe = self.case.pipe
        if pipe.constraint is not None:
            return pipe.constraint
        if pipe.poisson is None or pipe.thickness is None:
            return math.nan
        return constraint_coefficient(point["diameter"], point["thickness"], pipe.poisson, pipe.support)

    def velocity(self, point: Point) -> Values:
        return point["Q0"] / (math.pi / 4 * point["diameter"] ** 2)

    def reynolds(self, point: Point) -> Values:
        return self.velocity(point) * point["diameter"] / (self.liquid.kinematic_viscosity or math.nan)

    def friction_factor(self, point: Point) -> Values:
        if self.case.model.friction == "none":
            return 0.0
        if "f" in point:
            return point["f"]
        reynolds = self.reynolds(point)
        factor: Callable = default_friction_factor if isinstance(reynolds, np.ndarray) else _remembered_factor
        return factor(self.case.model.friction, reynolds, self.case.pipe.roughness / point["diameter"])

    def steady_head(self, point: Point, x: Values, f: Values | None = None) -> Values:
        """The pressure head at `x` from the inlet, before the event."""
        f = self.friction_factor(point) if f is None else f
        fall = (
            f * self.velocity(point) ** 2 / (2 * G * point["diameter"])
            + self.case.pipe.rise / point["length"]
        )
        if self.inlet_level is not None and self.boundary is not None:
            level = self.inlet_level - point.get(f"offset{self.boundary + 1}", 0.0)
            return level - fall * (x - self.start(point))
        return point["H0"] - fall * x if "H0" in point else point["Hv"] + fall * (point["length"] - x)

    def start(self, point: Point) -> Values:
        """Where along the pipe the model begins."""
        return 0.0 if self.boundary is None else point[f"position{self.boundary + 1}"]

    def rig(self, point: Point) -> Rig:
        start, f = self.start(point), self.friction_factor(point)
        length = point["length"] - start
        k = point.get("k", 0.0)
        if self.case.model.friction == "brunone" and "k" not in point:
            k = brunone_coefficient(self.reynolds(point))
        return Rig(
            length=length,
            diameter=point["diameter"],
            # The wall matters to creep alone, and viscosity to some friction models alone.
            thickness=point["thickness"] if self.elements else 1.0,
            constraint=self.constraint(point) if self.elements else 1.0,
            viscosity=self.liquid.kinematic_viscosity or 1.0,
            density=self.liquid.density,
            a=self.speed(point),
            Q0=point["Q0"],
            H0=self.steady_head(point, start, f),
            f=f,
            valve=self.valve.manoeuvre(point, self.travel),
            positions=[point[name] - start for name in self._positions],
            creep=[(point[compliance], point[time]) for compliance, time in self.elements],
            Hd=point.get("Hd", 0.0),
            rise=self.case.pipe.rise * length / point["length"],
            roughness=self.case.pipe.roughness,
            k=k,
            reflection=point.get("reflection", 1.0),
        )

    def scheme(self, reaches: int) -> Scheme:
        model = self.case.model
        return Scheme(reaches, model.friction, model.closure, self.inlet)

    def transit(self, point: Point) -> float:
        """The time that a wave takes along the modelled pipe."""
        return float((point["length"] - self.start(point)) / self.speed(point))

    def work(self, point: Point, reaches: int, duration: float) -> float:
        return reaches**2 * duration / self.transit(point) * FRICTIONS[self.case.model.friction].cost

    def reaches(self, point: Point, duration: float, least: int = 64, budget: float = MOST_WORK) -> int:
        """The case's own, or enough for 16 steps in the closure and two in each retardation time."""
        if self.case.model.reaches:
            return self.case.model.reaches
        steps = [float(point[time]) / 2 for _, time in self.elements]
        if self.travel is None:
            steps.append(float(point["TF"]) / 16)
        else:
            times, position = self.travel
            steps.append(float(times[np.argmax(position < 0.1)] - times[np.argmax(position < 0.9)]) / 16)
        wanted = max(least, self.transit(point) / max(min(steps), 1e-12))
        affordable = math.sqrt(budget / self.work(point, 1, duration))
        return 16 * max(1, min(math.ceil(wanted / 16), int(affordable / 16), _MOST_DEFAULT_REACHES // 16))

    def check_work(self, point: Point, reaches: int, duration: float, limit: float = MOST_WORK) -> None:
        work = self.work(point, reaches, duration)
        if work > limit:
            raise self.case.error(
                "[model] reaches",
                f"{reaches} reaches over {duration:.4g} s take {work:.1e} node updates a solve, and the limit is "
                f"{limit:.0e}. Use fewer reaches or a shorter time, and check the units of the times.",
            )

    @property
    def vapour_head(self) -> float:
        """The vapour pressure as a gauge head in m; a vacuum for a liquid that gives none."""
        liquid = self.liquid
        return ((liquid.vapour_pressure or 0.0) - self.case.fluid.atmosphere) / (liquid.density * G)

    def friction_cautions(self, point: Point) -> Iterator[Caution]:
        """Where the friction model does not describe the pipe or the flow that the case gives."""
        friction = self.case.model.friction
        if self.case.pipe.roughness and friction in ("zielke", "quasi-2d"):
            yield Caution(
                "unused",
                f'"{friction}" friction is that of a smooth pipe, and takes no account of roughness. For a rough '
                'pipe in turbulent flow use "brunone" or "vardy-brown". Otherwise remove roughness.',
            )
        if friction == "zielke" and (reynolds := float(self.reynolds(point))) > LAMINAR_LIMIT:
            yield Caution(
                "extrapolated",
                f'"zielke" friction is laminar, but the Reynolds number is {reynolds:.0f}. Use "vardy-brown".',
            )

    def check_head(self, point: Point) -> None:
        """Refuse a steady state in which the outlet's head would drive the flow backwards."""
        at_valve, outlet = float(self.steady_head(point, point["length"])), float(point.get("Hd", 0.0))
        if self.case.model.closure == "orifice" and at_valve <= outlet:
            key = "[parameters] " + ("H0" if "H0" in point else "Hv")
            raise self.case.error(
                "[model] upstream" if self.inlet_level is not None else key,
                f"the head is too low to drive the flow: {at_valve:.3g} m is left at the valve, against "
                f"Hd = {outlet:.3g} m. Check the head, Q0 and f. For a head read at the valve, write Hv.",
            )


def boundary_sensor(case: Case) -> int | None:
    """The sensor that drives the model, counted from 0, if one does."""
    if case.model.upstream != "measured":
        return None
    return int(np.argmin([sensor.position.nominal or 0.0 for sensor in case.sensors]))
