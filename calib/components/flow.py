"""The steady flow before the event, and the head that drives it."""

import math

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.components.friction import velocity
from calib.core import RIG, Bounds, Definition, Unit
from models.common import Array

FLOW = Definition("Q0", "steady flow", "m^3/s", 1e-10, 1e4, RIG, Unit("L/s", 1e-3))
INLET_HEAD = Definition(
    "H0", "steady head at the inlet", "m", -1e3, 1e5, reference_scale=math.inf, is_head=True
)
VALVE_HEAD = Definition(
    "Hv", "steady head at the valve", "m", -1e3, 1e5, reference_scale=math.inf, is_head=True
)

_PLAUSIBLE_VELOCITY = (1e-4, 100)  # m/s
# Over the flow that gives the record's rise by Joukowsky. A slow closure needs more.
_USUAL_FLOW, _POSSIBLE_FLOW = (0.8, 3), (0.2, 30)
# Friction puts the head above a sensor's steady reading: usually by this share of the rise, at most by these swings.
_USUAL_LOSS, _MOST_LOSS = (0.002, 0.3), 3


class SteadyFlow(Component):
    def __init__(self, spec: Specification, bore: float, head_is_recorded: bool) -> None:
        settings = spec.settings
        spec.need("Q0")
        if (flow := settings["Q0"].nominal) is not None:
            speed = velocity({"Q0": flow, "diameter": bore})
            if not _PLAUSIBLE_VELOCITY[0] < speed < _PLAUSIBLE_VELOCITY[1]:
                raise spec.error(
                    "[parameters] Q0",
                    f'it gives {speed:.3g} m/s in this bore. Check its unit, like "2.1 m^3/h", and the diameter\'s.',
                )
        if "H0" in settings and "Hv" in settings:
            raise spec.error("[parameters] Hv", "H0 sets the steady head already. Remove one of the two.")
        if head_is_recorded:
            settings.pop("H0", None)
            settings.pop("Hv", None)
        elif "Hv" not in settings:
            spec.need("H0", ", and so is Hv")

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        low, high = (float(share * seen.joukowsky_flow(seen.speeds[0])) for share in _POSSIBLE_FLOW)
        heads = (seen.marks.level - seen.swing, seen.marks.level + _MOST_LOSS * seen.swing)
        return {"Q0": (low, high), "H0": heads, "Hv": heads}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        head = seen.marks.level + seen.marks.rise * draws.log_uniform(*_USUAL_LOSS)
        return {
            "Q0": seen.joukowsky_flow(draws.speed) * draws.log_uniform(*_USUAL_FLOW),
            "H0": head,
            "Hv": head,
        }
