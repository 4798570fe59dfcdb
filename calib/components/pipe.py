"""A pipe: its size, with its wall, its creep and its friction."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.components.base import Component, Specification
from calib.components.compliance import wall_quantities
from calib.components.creep import PowerLaw, creep_for
from calib.components.estimates import InitialEstimates
from calib.components.friction import Friction
from calib.components.scope import Scope, Scoped
from calib.components.sections import PipeSection
from calib.components.wall import Wall
from calib.core import RIG, Bounds, Definition, Point, join_name
from calib.core.definitions import MILLIMETRE
from models import pipeline
from models.common import Array, Values
from models.frequency import hoop_factor, squared_slowness

LENGTH = Definition("length", "pipe length", "m", 1e-2, 1e6, in_table=False)
DIAMETER = Definition("diameter", "bore", "m", 1e-4, 30, RIG, MILLIMETRE, in_table=False)
DIAMETER_END = Definition(
    "diameter_end", "bore at the downstream end", "m", 1e-4, 30, RIG, MILLIMETRE, in_table=False
)

# A size with a start may be out by this factor. One with none lies between these shares of the line's length or bore.
_START_ERROR, _ANY_LENGTH, _ANY_BORE = 2, (0.002, 1.0), (0.1, 3.0)


class Described(NamedTuple):
    """A pipe's table, with what it takes from the pipe that it is `like`, and the names of its parameters."""

    section: PipeSection
    scope: Scope


class Size(Component):
    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        found = {}
        for key in seen.settings.keys() & {"length", "diameter", "diameter_end"}:
            if start := seen.settings[key].nominal:
                found[key] = (start / _START_ERROR, start * _START_ERROR)
            else:
                (low, high), size = (
                    (_ANY_LENGTH, seen.length) if key == "length" else (_ANY_BORE, seen.known[key])
                )
                found[key] = (low * size, high * size)
        return found


class Pipe(Scoped):
    """`settings` are those that it uses, by its own keys."""

    def __init__(self, spec: Specification, section: PipeSection, scope: Scope, line_length: float) -> None:
        spec, self.liquid = scope.specification(spec), spec.liquid
        self.section, self.settings, self.length = section, spec.settings, join_name(scope.name, "length")
        self.wall, self.creep, self.friction = (
            Wall(spec, section),
            creep_for(spec, section, line_length),
            Friction(spec, section),
        )
        super().__init__(scope, Size(), self.wall, self.creep, self.friction)

    def build(self, view: Point, length: Values) -> pipeline.Pipe:
        """As the solver takes it, from the values by its own keys."""
        elements, elastic = self.creep.terms(view)
        pipe = pipeline.Pipe(
            length,
            view["diameter"],
            self.wall.speed(view),
            self.friction.factor(view),
            view.get("diameter_end"),
            # The wall matters to creep alone.
            view["thickness"] if elements else 1.0,
            self.wall.constraint(view) if elements else 1.0,
            elements,
            self.friction.brunone(view),
            self.section.roughness,
            self.section.rise,
        )
        if not isinstance(self.creep, PowerLaw):
            return pipe
        with np.errstate(invalid="ignore"):  # a set that is not physical comes back as NaN
            return replace(
                pipe, a=np.power(pipe.a**-2 + hoop_factor(pipe, self.liquid.density) * elastic, -0.5)
            )

    def compliance(self, point: Point, frequencies: Array) -> dict[str, Array]:
        """What is known of the wall's `QUANTITIES` at frequencies in Hz, each as (sets, frequencies).

        A batch stands for draws from a fit, so it also scatters by the error of the creep model itself.
        """
        pipe = self.build({key: np.reshape(value, (-1, 1)) for key, value in self.view(point).items()}, 1.0)
        slowness = squared_slowness(pipe, self.liquid.density, 2j * np.pi * frequencies)
        if len(slowness) > 1:
            scatter = np.random.default_rng(0).standard_normal((len(slowness), 2)) @ [[1], [1j]]
            slowness = slowness + self.creep.error * scatter * slowness.imag
        found = wall_quantities(slowness, pipe, self.liquid)
        return {name: values for name, values in found.items() if not np.isnan(values).all()}
