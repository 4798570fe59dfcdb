"""The upstream end: a reservoir, a pump that reflects only in part, or a sensor's record."""

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.core.definitions import Definition, Group
from models.common import Array

INLET = Group()
REFLECTION = Definition("reflection", "reflection at the inlet", "", -0.95, 1, INLET, reference_scale=1)

_USUAL_REFLECTION = (0.2, 1)  # a record with less shows hardly any oscillation


class Inlet(Component):
    def __init__(self, spec: Specification) -> None:
        if spec.model.upstream == "pump":
            spec.need("reflection", ', and upstream = "pump" needs it')
        elif "reflection" in spec.settings:
            raise spec.error("[parameters] reflection", 'it needs upstream = "pump" under [model]. Set that.')

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        return {"reflection": draws.uniform(*_USUAL_REFLECTION)}
