"""A pipe: its size, with its wall, its creep and its friction."""

from calib.components.base import Component, Specification
from calib.components.creep import Creep
from calib.components.estimates import InitialEstimates
from calib.components.friction import Friction
from calib.components.sections import PipeSection
from calib.components.wall import Wall
from calib.core.definitions import MILLIMETRE, RIG, Definition
from calib.core.parameters import Bounds

LENGTH = Definition("length", "pipe length", "m", 1e-2, 1e6, in_table=False)
DIAMETER = Definition("diameter", "bore", "m", 1e-4, 30, RIG, MILLIMETRE, in_table=False)


class Pipe(Component):
    def __init__(self, spec: Specification, section: PipeSection) -> None:
        if section.length is None:
            raise spec.error("[pipe] length", 'missing. Add it, like length = "35.1 m".')
        self.section, self.wall, self.creep = section, Wall(spec, section), Creep(spec, section)
        self.friction = Friction(spec, section)
        self.parts = (self, self.wall, self.creep, self.friction)

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        return {name: (seen.known[name] / 2, seen.known[name] * 2) for name in ("length", "diameter")}
