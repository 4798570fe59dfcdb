"""The creep of a wall, as Kelvin-Voigt elements."""

from typing import ClassVar

import numpy as np

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates, rising
from calib.components.sections import PipeSection
from calib.components.wall import ELASTICITY
from calib.core.definitions import Definition, Group, Unit
from calib.core.parameters import Bounds, Curves, JointPrior, Point
from calib.core.settings import Setting
from models.common import Array, Values
from models.creep import Elements

CREEP = Group(
    "Hold the retardation times, a factor of five or more apart, or use fewer elements. "
    "The complex compliance may still be well known: quote that.",
    {
        ELASTICITY: "Creep much faster than the period acts like a softer wall. Hold a at a measured value, "
        "or use a longer retardation time."
    },
)
MOST_ELEMENTS = 8
COMPLIANCE = Definition(
    "J", "creep compliance", "1/Pa", 0, 1e-7, CREEP, Unit("1/GPa", 1e-9), count=MOST_ELEMENTS, faintest=1e-15
)
RETARDATION = Definition("tau", "retardation time", "s", 1e-7, 1e6, CREEP, count=MOST_ELEMENTS)

# Each element's creep over the elastic give of pipe and liquid: what plastics have, and a limit far above it.
USUAL_CREEP, _MOST_CREEP = (0.01, 1.2), 20
# Retardation times, in periods. Much shorter ones act as a softer wall, and much longer ones do not act.
_USUAL_TIMES, _SHORTEST_TIME = (0.03, 5), 0.005
_LONGEST_TIME = 10  # in lengths of the record
_USUAL_WALL = 0.1  # in bores, where the thickness is fitted too


class Creep(Component):
    """The elements that the case names, which may be none. The broad walls build on it.

    Attributes:
        kind: What `creep` is under [pipe].
        error: The standard error of its own approximation, relative to the loss compliance.
        elements: The names of each J and its τ. A power law has none.
        names: All of its parameters. An elastic wall has none.
    """

    kind: ClassVar[str] = "kelvin-voigt"
    error: ClassVar[float] = 0.0

    def __init__(self, spec: Specification, section: PipeSection, length: float) -> None:
        """`length` is that of the whole line."""
        settings, self.density = spec.settings, spec.liquid.density
        self.elements: list[tuple[str, str]] = []
        self.names = self._parameters(spec, section, length)
        if not self.names:
            if "a" in settings and settings.get("thickness", Setting(0.0)).value is None:
                spec.drop("thickness", "with no creep, and a given, the wall has no effect")
        elif section.thickness is None:
            raise spec.error(
                "[pipe] thickness", "missing. Creep needs a single wall of known thickness. Add it."
            )
        elif section.poisson is None and section.constraint is None:
            raise spec.error(
                "[pipe] poisson", 'missing. Creep needs it, or "constraint". Add it: HDPE has 0.46.'
            )

    @classmethod
    def defaults(cls, length: float) -> dict[str, Setting]:
        """The settings that choosing this kind of wall brings, on a line of this length."""
        return {}

    def _parameters(self, spec: Specification, section: PipeSection, length: float) -> tuple[str, ...]:
        settings, pairs = spec.settings, zip(COMPLIANCE.names, RETARDATION.names, strict=True)
        self.elements = [(J, tau) for J, tau in pairs if J in settings or tau in settings]
        for J, tau in self.elements:
            spec.need(tau, f", and {J} needs it")
            spec.need(J, f", and {tau} needs it")
        self.ordering = tuple(
            (tau, J) for J, tau in self.elements if settings[tau] == settings[J] == Setting()
        )
        return tuple(name for pair in self.elements for name in pair)

    def terms(self, point: Point) -> tuple[Elements, Values]:
        """The elements that the solver takes, and a compliance to add to the elastic one."""
        return [(point[J], point[tau]) for J, tau in self.elements], 0.0

    def prior(self, seen: InitialEstimates) -> JointPrior | None:
        """What is known of its parameters together."""
        return None

    def elastic_give(self, seen: InitialEstimates, speed: Values) -> Values:
        """e/(ρa²D): the J whose creep about equals the elastic give."""
        bore = seen.known["diameter"]
        return seen.known.get("thickness", _USUAL_WALL * bore) / (self.density * speed**2 * bore)

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        compliances = (0.0, float(_MOST_CREEP * self.elastic_give(seen, seen.speeds[0])))
        times = (_SHORTEST_TIME * seen.period, _LONGEST_TIME * max(seen.duration, seen.period))
        return dict.fromkeys(COMPLIANCE.names, compliances) | dict.fromkeys(RETARDATION.names, times)

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        give, times = self.elastic_give(seen, draws.speed), [tau for _, tau in self.elements]
        drawn = rising(times, [seen.period * draws.log_uniform(*_USUAL_TIMES) for _ in times])
        return drawn | {J: give * draws.log_uniform(*USUAL_CREEP) for J, _ in self.elements}

    def curves(self, seen: InitialEstimates, point: Point, best: Point) -> dict[str, Curves]:
        times = np.geomspace(seen.period / 100, seen.duration, 100)
        elements, elastic = self.terms({name: np.reshape(point[name], (-1, 1)) for name in self.names})
        terms = [J * -np.expm1(-times / tau) for J, tau in elements]
        return {"creep": Curves(times, np.asarray(sum(terms, elastic)))} if terms else {}
