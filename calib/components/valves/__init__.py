"""Valve laws. A new one is a `ValveLaw` in a file of its own, and a line here."""

from calib.components.base import Specification
from calib.components.valves.bounce import Bounce
from calib.components.valves.law import ValveLaw
from calib.components.valves.measured import Measured
from calib.components.valves.opening import Opening
from calib.components.valves.polyline import Linear, Points, Power, TwoStage
from calib.core import suggest

VALVES: dict[str, type[ValveLaw]] = {
    "linear": Linear,
    "two-stage": TwoStage,
    "power": Power,
    "points": Points,
    "bounce": Bounce,
    "opening": Opening,
    "measured": Measured,
}


def valve_for(spec: Specification) -> ValveLaw:
    if (choice := spec.model.valve) not in VALVES:
        raise spec.error("[model] valve", f'"{choice}" is unknown. {suggest(choice, VALVES)}')
    return VALVES[choice](spec)
