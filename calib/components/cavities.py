"""Free gas along the line, which grows into cavities where the head nears the vapour pressure."""

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.core import Bounds, Definition, Group, Point, Unit
from models import pipeline
from models.common import Array

GAS = Group("The record shows no more gas than this. Hold void_fraction, or leave it at its default.")
VOID_FRACTION = Definition(
    "void_fraction", "free gas at one atmosphere", "", 1e-12, 0.1, GAS, Unit("ppm", 1e-6)
)

_DEFAULT = 1e-7  # too little to slow a wave
_USUAL, _POSSIBLE = (1e-7, 1e-3), (1e-9, 1e-2)


class Cavities(Component):
    def __init__(self, spec: Specification, vapour_head: float) -> None:
        self.modelled, self.vapour_head = spec.model.cavities == "gas", vapour_head
        if "void_fraction" in spec.settings and not self.modelled:
            raise spec.error(
                "[parameters] void_fraction", 'it needs cavities = "gas" under [model]. Set that.'
            )
        if self.modelled and spec.liquid.vapour_pressure is None:
            raise spec.error("[fluid] vapour_pressure", 'missing. Cavities need it. Add it, like "2.3 kPa".')

    def build(self, point: Point) -> pipeline.Cavities | None:
        return (
            pipeline.Cavities(point.get("void_fraction", _DEFAULT), self.vapour_head)
            if self.modelled
            else None
        )

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        return {"void_fraction": _POSSIBLE}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        return {"void_fraction": draws.log_uniform(*_USUAL)} if self.modelled else {}
