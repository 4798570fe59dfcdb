"""The sediment bed that a case describes, and the limits of its model."""

import math
from collections.abc import Iterator

import numpy as np

from calib.components.base import Specification
from calib.components.sections import Model, PipeSection
from calib.core.definitions import MILLIMETRE, Definition, Group, Unit
from calib.core.diagnostics import Diagnostic
from calib.core.parameters import Point
from calib.core.settings import Setting
from models.bed import SHEAR_POWERS, Bed, seepage_reynolds
from models.common import Values

BED = Group()
DEPTH = Definition("bed_depth", "depth of the bed", "m", 0, 100, BED, MILLIMETRE)
GRAIN = Definition("grain", "grain size of the bed", "m", 0, 1, BED, MILLIMETRE)
PERMEABILITY = Definition("permeability", "permeability of the bed", "m/s", 0, 10, BED, Unit("mm/s", 1e-3))

TURBULENT = 4000  # the least Reynolds number
_CREEPING = 1  # the highest Reynolds number in the bed at which Darcy's law is safe; it fails by 10
_FASTEST = 100  # m/s; beyond it a unit was surely left out
_ROUGHEST = 0.1  # of the open height, for Colebrook-White and the log law


def bed_settings(spec: Specification, pipe: PipeSection, needs_flow: bool = True) -> dict[str, Setting]:
    """Check the case, and give every setting that the bed model uses. With no depth there is no bed."""
    if spec.liquid.kinematic_viscosity is None:
        raise spec.error(
            "[fluid] kinematic_viscosity", 'missing. The bed model needs it. Add it, like "1e-6 m^2/s".'
        )
    given = spec.settings
    if needs_flow and "Q0" not in given:
        raise spec.error("[parameters] Q0", 'missing. Give the steady flow, like Q0 = "15 L/s".')
    settings = {name: given.get(name, Setting(0.0)) for name in ("bed_depth", "grain", "permeability")}
    if settings["bed_depth"].value != 0 and "grain" not in given:
        raise spec.error("[parameters] grain", 'missing. It is the bed\'s roughness. Add it, like "2 mm".')
    bore, depth, grain = (s.nominal or 0.0 for s in (pipe.diameter, settings["bed_depth"], settings["grain"]))
    if max(depth, settings["bed_depth"].min or 0.0) >= bore - pipe.roughness:
        raise spec.error(
            "[parameters] bed_depth",
            f'the bed fills the bore of {bore * 1e3:g} mm. Give a smaller depth, with its unit, like "45 mm".',
        )
    if grain > bore / 4:
        raise spec.error(
            "[parameters] grain", 'it is over a quarter of the bore. Give its unit, like "2 mm".'
        )
    flow = given["Q0"].nominal if needs_flow else None
    if flow and (speed := flow / (math.pi / 4 * bore**2)) > _FASTEST:
        raise spec.error(
            "[parameters] Q0", f'it gives {speed:.3g} m/s in this bore. Check its unit, like "15 L/s".'
        )
    return settings | {"diameter": pipe.diameter} | ({"Q0": given["Q0"]} if needs_flow else {})


def bed_at(model: Model, pipe: PipeSection, point: Point, viscosity: Values) -> Bed:
    given = {name: point[name] for name in ("diameter", "Q0", "bed_depth", "grain", "permeability")}
    power = SHEAR_POWERS[model.bed_peak]
    return Bed(roughness=pipe.roughness, viscosity=viscosity, shear_power=power, **given)


def not_turbulent(reynolds: float) -> str:
    return (
        f"the Reynolds number is {reynolds:.4g}, and the bed model needs turbulent flow, above {TURBULENT}. "
        "Check the flow, the viscosity and their units."
    )


def bed_diagnostics(pipe: PipeSection, point: Point, bed: Bed) -> Iterator[Diagnostic]:
    """`bed` is that of `point`, at each flow that counts."""
    depth, grain = float(point["bed_depth"]), float(point["grain"])
    gap = float(point["diameter"]) - max(depth - grain, 0.0)
    roughest = max(pipe.roughness, grain if depth > grain else 0.0)
    if roughest > _ROUGHEST * gap:
        yield Diagnostic(
            "extrapolated",
            f"The roughness is {roughest / gap:.0%} of the open height, and the friction law holds to about "
            f"{_ROUGHEST:.0%}. Take the result as a rough guide.",
        )
    if depth > grain and (in_bed := float(np.max(seepage_reynolds(bed)))) > _CREEPING:
        yield Diagnostic(
            "extrapolated",
            f"The Reynolds number of the seepage is {in_bed:.3g}, and Darcy's law fails between {_CREEPING} and 10. "
            "Take the velocity in the bed as an upper limit, or give the permeability at this gradient.",
        )
