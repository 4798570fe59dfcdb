"""The upstream end: a reservoir, a pump that reflects only in part, an air vessel, or a sensor's record."""

from calib.components.base import Component, Specification
from calib.components.estimates import POLYTROPIC, Draws, InitialEstimates, scaled
from calib.core import Bounds, Definition, Group, Point, Unit
from models.common import Array
from models.pipeline import Reservoir, Vessel

INLET = Group()
REFLECTION = Definition("reflection", "reflection at the inlet", "", -0.95, 1, INLET, reference_scale=1)
AIR_VOLUME = Definition("air_volume", "air in the vessel", "m^3", 1e-9, 1e6, INLET, Unit("L", 1e-3))
SHUTOFF = Definition("shutoff", "rise of head that stops the supply", "m", 1e-6, 1e9, INLET, is_head=True)
GAS_EXPONENT = Definition("polytropic", "polytropic exponent of the air", "", 1, 1.67, INLET)

_NEEDED = {"pump": ("reflection",), "vessel": ("air_volume", "shutoff")}
_USUAL_REFLECTION = (0.2, 1)  # a record with less shows hardly any oscillation
# The vessel's air, over that which is as compliant as the line. With less it is a closed end, with more a reservoir.
_USUAL_AIR, _POSSIBLE_AIR = (3, 3000), (0.3, 3e4)
_USUAL_SHUTOFF, _POSSIBLE_SHUTOFF = (0.03, 3), (1e-3, 50)  # over the record's rise
_RESERVOIR = Reservoir()


class Inlet(Component):
    def __init__(self, spec: Specification) -> None:
        for kind, names in _NEEDED.items():
            for name in names:
                if spec.model.upstream == kind:
                    spec.need(name, f', and upstream = "{kind}" needs it')
                elif name in spec.settings:
                    raise spec.error(
                        f"[parameters] {name}", f'it needs upstream = "{kind}" under [model]. Set that.'
                    )
        if spec.model.upstream != "vessel" and "polytropic" in spec.settings:
            raise spec.error(
                "[parameters] polytropic", 'it needs upstream = "vessel". A pocket of air takes its own.'
            )

    def build(self, point: Point) -> Reservoir | Vessel:
        if "air_volume" in point:
            return Vessel(point["air_volume"], point["shutoff"], point.get("polytropic", POLYTROPIC))
        return Reservoir(point["reflection"]) if "reflection" in point else _RESERVOIR

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        return {
            "air_volume": scaled(_POSSIBLE_AIR, seen.air_like_the_line()),
            "shutoff": scaled(_POSSIBLE_SHUTOFF, seen.marks.rise),
        }

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        found = {"reflection": draws.uniform(*_USUAL_REFLECTION)}
        if "air_volume" in seen.settings:
            found["air_volume"] = seen.air_like_the_line() * draws.log_uniform(*_USUAL_AIR)
            found["shutoff"] = seen.marks.rise * draws.log_uniform(*_USUAL_SHUTOFF)
        return found
