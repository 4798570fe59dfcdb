"""The wall that a case describes, and the wave speed that follows from it."""

from calib.case import Case
from calib.forward.base import Point
from models.common import Values
from models.liquid import Liquid
from models.wall import Layer, Wall, bore_stiffness, wave_speed


def has_wall(case: Case) -> bool:
    return bool(case.pipe.layers or case.pipe.modulus)


def check_wall(case: Case) -> None:
    """Refuse a case that lacks something which the wave-speed formula needs."""
    if not case.pipe.layers:
        for key in ("thickness", "modulus", "poisson"):
            if getattr(case.pipe, key) is None:
                raise case.error(f"[pipe] {key}", 'missing. The wave speed needs it, or "layers". Add it.')
    if case.fluid.liquid.bulk_modulus is None:
        raise case.error("[fluid] bulk_modulus", 'missing. The wave speed needs it. Add it, like "2.2 GPa".')


def wall_at(case: Case, point: Point) -> Wall:
    pipe = case.pipe
    layers = tuple(
        Layer(point[f"thickness{number}"], point[f"modulus{number}"], layer.poisson)
        for number, layer in enumerate(pipe.layers, 1)
    ) or (Layer(point["thickness"], point["modulus"], pipe.poisson or 0.0),)
    return Wall(point["diameter"], layers, pipe.support, point.get("backfill_modulus"))


def speed_in(wall: Wall, liquid: Liquid) -> Values:
    assert liquid.bulk_modulus is not None
    return wave_speed(bore_stiffness(wall), liquid.bulk_modulus, liquid.density)
