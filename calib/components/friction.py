"""A pipe's friction: the steady factor, and what the unsteady models need."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.components.sections import PipeSection
from calib.core import Bounds, Definition, Diagnostic, Group, Point, suggest
from models.common import Array, Values
from models.transient import FRICTIONS, brunone_coefficient, default_friction_factor
from models.transient.friction.factors import LAMINAR_LIMIT, reynolds_number

LOSSES = Group()
FACTOR = Definition("f", "Darcy friction factor", "", 0, 1e3, LOSSES, from_lead_in=True)
BRUNONE = Definition("k", "Brunone coefficient", "", 0, 0.5, LOSSES)

# Those of turbulent flow in real pipes, and limits far above them.
_USUAL_F, _USUAL_K, _MOST_F, _MOST_K = (0.008, 0.08), (0.003, 0.05), 1.0, 0.3

AUTO = "auto"

_remembered_factor = lru_cache(256)(default_friction_factor)


def mean_bore(point: Point) -> Values:
    return (point["diameter"] + point["diameter_end"]) / 2 if "diameter_end" in point else point["diameter"]


def velocity(point: Point) -> Values:
    """The steady mean velocity in a pipe."""
    return point["Q0"] / (math.pi / 4 * mean_bore(point) ** 2)


def suited_friction(flow: float | None, bore: float | None, viscosity: float | None) -> str:
    """What "auto" stands for. A flow that is not known is taken to be turbulent."""
    laminar = flow and bore and viscosity and reynolds_number(flow, bore, viscosity) < LAMINAR_LIMIT
    return "zielke" if laminar else "vardy-brown"


class Friction(Component):
    def __init__(self, spec: Specification, section: PipeSection) -> None:
        self.model, self.roughness = spec.model.friction, section.roughness
        self.viscosity = spec.liquid.kinematic_viscosity or math.nan
        if self.model not in FRICTIONS:
            raise spec.error(
                "[model] friction", f'"{self.model}" is unknown. {suggest(self.model, [AUTO, *FRICTIONS])}'
            )
        if self.model == "none":
            spec.drop("f", 'friction is "none"')
        if self.model != "brunone":
            spec.drop("k", 'friction is not "brunone"')
        factors = {"none": [], "brunone": ["f", "k"]}.get(self.model, ["f"])
        # Whether any of them is left to follow from the Reynolds number.
        self.follows_flow = not all(name in spec.settings for name in factors)
        if math.isnan(self.viscosity) and (
            self.follows_flow or self.model not in ("none", "steady", "brunone")
        ):
            message = f'missing, and "{self.model}" friction needs it. Add it.'
            raise spec.error("[fluid] kinematic_viscosity", message)

    def reynolds(self, point: Point) -> Values:
        return velocity(point) * mean_bore(point) / self.viscosity

    def factor(self, point: Point) -> Values:
        if "f" in point or self.model == "none":
            return point.get("f", 0.0)
        reynolds = self.reynolds(point)
        factor: Callable = default_friction_factor if isinstance(reynolds, np.ndarray) else _remembered_factor
        return factor(self.model, reynolds, self.roughness / mean_bore(point))

    def brunone(self, point: Point) -> Values:
        if "k" in point or self.model != "brunone":
            return point.get("k", 0.0)
        return brunone_coefficient(self.reynolds(point))

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        return {"f": (0.0, _MOST_F), "k": (0.0, _MOST_K)}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        return {"f": draws.log_uniform(*_USUAL_F), "k": draws.log_uniform(*_USUAL_K)}

    def derived(self, point: Point) -> dict[str, Values]:
        return {"f": self.factor(point)} | ({"k": self.brunone(point)} if self.model == "brunone" else {})

    def diagnostics(self, point: Point) -> Iterator[Diagnostic]:
        if self.roughness and self.model in ("zielke", "quasi-2d", "quasi-2d-shear"):
            yield Diagnostic(
                "unused",
                f'"{self.model}" friction is that of a smooth pipe, and takes no account of roughness. For a rough '
                'pipe in turbulent flow use "brunone" or "vardy-brown". Otherwise remove roughness.',
            )
        if self.model == "zielke" and (reynolds := float(self.reynolds(point))) > LAMINAR_LIMIT:
            message = f'"zielke" friction is laminar, but the Reynolds number is {reynolds:.0f}.'
            yield Diagnostic("extrapolated", f'{message} Use "vardy-brown".')
