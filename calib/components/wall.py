"""A pipe's wall, and the elastic wave speed: given, or following from the wall."""

import math

import numpy as np

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.components.sections import MOST_LAYERS, PipeSection
from calib.core.definitions import GIGAPASCAL, MILLIMETRE, RIG, Definition, Group, Unit, define
from calib.core.parameters import Bounds, Point
from models import wall as model
from models.common import Array, Values
from models.liquid import Liquid

ELASTICITY = Group()
_THICKNESS, _MODULUS = ("m", 1e-6, math.inf, RIG, MILLIMETRE), ("Pa", 1e5, 2e12, ELASTICITY, GIGAPASCAL)

SPEED = Definition(
    "a", "wave speed", "m/s", 10, 5000, ELASTICITY, Unit("km/s", 1e3), Unit("m/s"), sharpness=10
)
THICKNESS = Definition("thickness", "wall thickness", *_THICKNESS, in_table=False)
LAYER_THICKNESS = Definition("thickness", "layer thickness", *_THICKNESS, count=MOST_LAYERS, in_table=False)
MODULUS = Definition("modulus", "wall modulus", *_MODULUS, in_table=False)
LAYER_MODULUS = Definition("modulus", "layer modulus", *_MODULUS, count=MOST_LAYERS, in_table=False)
BACKFILL = Definition(
    "backfill_modulus", "backfill modulus", "Pa", 1e4, 1e11, ELASTICITY, Unit("MPa", 1e6), in_table=False
)
IMPLIED_MODULUS = Definition(
    "E0", "modulus that a implies", "Pa", 0, math.inf, ELASTICITY, GIGAPASCAL, in_table=False
)
OF_WALL = (THICKNESS, LAYER_THICKNESS, MODULUS, LAYER_MODULUS, BACKFILL)

SLOWEST, FASTEST = 30.0, 2500.0  # m/s, for any liquid in any pipe
# An estimate of the speed may be that of the third harmonic, or be lowered by creep.
_BELOW_ESTIMATES, _ABOVE_ESTIMATES = 3, 1.2
_MODULI = (1e7, 1e12)  # Pa, from rubber to beyond steel
THICKNESSES = (1e-4, 2.0)  # in bores, from a foil to a tunnel's lining


class Wall(Component):
    def __init__(self, spec: Specification, section: PipeSection) -> None:
        self.section, self.liquid = section, spec.liquid
        names = [name for name in spec.settings if define(name) in OF_WALL]
        if "a" not in spec.settings and section.has_wall:
            check_wall(spec, section)
            if len(unknown := [name for name in names if spec.settings[name].value is None]) > 1:
                raise spec.error(
                    f"[pipe] {', '.join(unknown)}",
                    "a record gives one wave speed, and one wave speed fixes one unknown. Give the others a value.",
                )
            return
        spec.need("a", ", and [pipe] has no modulus to find it from")
        for name in (name for name in names if define(name) is not THICKNESS):
            spec.drop(name, '"a" under [parameters] sets the wave speed')

    def speed(self, point: Point) -> Values:
        return point["a"] if "a" in point else speed_in(wall_at(self.section, point), self.liquid)

    def constraint(self, point: Point) -> Values:
        """α, which scales every J. NaN where the case does not say enough about the wall."""
        pipe = self.section
        if pipe.constraint is not None:
            return pipe.constraint
        if pipe.poisson is None or "thickness" not in point:
            return math.nan
        return model.constraint_coefficient(point["diameter"], point["thickness"], pipe.poisson, pipe.support)

    def implied_modulus(self, point: Point) -> dict[str, Values]:
        """E0, for a single bare wall."""
        liquid = self.liquid
        if not ("thickness" in point and liquid.bulk_modulus) or self.section.backfill_modulus:
            return {}
        wall = (self.speed(point), point["diameter"], point["thickness"], self.constraint(point))
        return {"E0": model.implied_modulus(*wall, liquid.bulk_modulus, liquid.density)}

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        thinnest, thickest = (share * seen.known["diameter"] for share in THICKNESSES)
        return {
            "a": (min(seen.speeds) / _BELOW_ESTIMATES, max(_ABOVE_ESTIMATES * max(seen.speeds), FASTEST)),
            **dict.fromkeys(THICKNESS.names + LAYER_THICKNESS.names, (thinnest, thickest)),
            **dict.fromkeys(MODULUS.names + LAYER_MODULUS.names, _MODULI),
        }

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        return {"a": np.asarray(draws.speed)}

    def derived(self, point: Point) -> dict[str, Values]:
        return self.implied_modulus(point) if "a" in point else {"a": self.speed(point)}


def check_wall(spec: Specification, section: PipeSection) -> None:
    """Refuse a case that lacks something which the wave-speed formula needs."""
    for key in () if section.layers else ("thickness", "modulus", "poisson"):
        if getattr(section, key) is None:
            raise spec.error(f"[pipe] {key}", 'missing. The wave speed needs it, or "layers". Add it.')
    if spec.liquid.bulk_modulus is None:
        raise spec.error("[fluid] bulk_modulus", 'missing. The wave speed needs it. Add it, like "2.2 GPa".')


def wall_at(section: PipeSection, point: Point) -> model.Wall:
    layers = tuple(
        model.Layer(point[thickness], point[modulus], layer.poisson)
        for layer, thickness, modulus in zip(
            section.layers, LAYER_THICKNESS.names, LAYER_MODULUS.names, strict=False
        )
    ) or (model.Layer(point["thickness"], point["modulus"], section.poisson or 0.0),)
    return model.Wall(point["diameter"], layers, section.support, point.get("backfill_modulus"))


def speed_in(wall: model.Wall, liquid: Liquid) -> Values:
    assert liquid.bulk_modulus is not None
    return model.wave_speed(model.bore_stiffness(wall), liquid.bulk_modulus, liquid.density)
