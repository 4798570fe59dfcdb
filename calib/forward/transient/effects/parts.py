"""Parts that the case lacks. Each constant is an effect's usual size, as a standard deviation."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np

from calib.case import Amendment
from calib.components.devices import DEVICES
from calib.components.estimates import POLYTROPIC
from calib.components.inlet import INLET
from calib.core import Setting, define, join_name
from calib.forward.base import Effect
from calib.forward.transient.effects.probing import FIT, Form, Probing, probes
from models.pipeline import MAX_DEVICES, AirPocket, Leak, Vessel
from models.transient.first_order import Part

_LEAK, _AIR = 0.005, 0.003  # of the flow, and of the line's own compliance
_ABSORBED = 0.005  # of a wave, at the inlet
_TANK_RISE = 0.01  # of the surge, by the end of the record
_TANK_TIMES = (0.3, 1, 3, 10, 30)  # periods, in which a vessel's head follows the flow
_NEAR = 0.25  # of the length
_PLACES = 12
_SMALL = 0.1  # the amount at which a part is tried
_FAINTEST = 1e-3  # an amount that stands for none, where a parameter would be infinite


def inlet(rig: Probing) -> Iterator[Effect]:
    if rig.forward.case.model.upstream != "reservoir":
        return
    amendment = Amendment({"upstream": "pump"}, {"reflection": FIT})
    forms: list[Form] = [lambda amount: {"reflection": 1 - _ABSORBED * amount}]
    yield rig.effect("inlet", "an inlet that reflects only in part", amendment, forms, True, rig.forward)
    forms = [partial(_vessel, rig, share * rig.period) for share in _TANK_TIMES]
    amendment = Amendment({"upstream": "vessel"}, {"air_volume": FIT, "shutoff": FIT})
    yield _added(rig, "inlet", "an inlet whose head rises", amendment, forms, Vessel)


def measured_inlet(rig: Probing) -> Effect | None:
    """A sensor near the inlet can stand in for whatever lies upstream of it."""
    case, hydraulics = rig.forward.case, rig.hydraulics
    places = [float(rig.point[sensor.position]) for sensor in hydraulics.sensors.gauges]
    if case.model.upstream == "measured" or not min(places) < _NEAR * hydraulics.length(rig.point) < max(
        places
    ):
        return None
    gone = {name: None for name in case.parameters if define(name).group is INLET}
    return Effect(
        "inlet", "an inlet that is not as the case has it", Amendment({"upstream": "measured"}, gone), ()
    )


def _vessel(rig: Probing, time: float, amount: float) -> dict[str, float]:
    """One whose head follows the flow with this time constant."""
    hydraulics = rig.hydraulics
    shutoff = (
        max(amount, _FAINTEST) * _TANK_RISE * rig.seen.marks.rise / -math.expm1(-rig.seen.duration / time)
    )
    stiffness = POLYTROPIC * (float(hydraulics.steady_head(rig.point, 0.0)) + hydraulics.atmosphere)
    return {"air_volume": stiffness * time * float(rig.point["Q0"]) / shutoff, "shutoff": shutoff}


def leak(rig: Probing) -> Iterator[Effect]:
    yield from _device(rig, "leak", "a leak", _LEAK, Leak)


def air(rig: Probing) -> Iterator[Effect]:
    yield from _device(rig, "air", "trapped air", _AIR, AirPocket)


def _device(rig: Probing, kind: str, words: str, usual: float, part: Callable[..., Part]) -> Iterator[Effect]:
    case, hydraulics = rig.forward.case, rig.hydraulics
    if len(case.devices) >= MAX_DEVICES:
        return
    taken = {known.name.casefold() for known in (*case.pipes, *case.devices)}
    name = next(name for number in count(1) if (name := f"{kind}{number}") not in taken)
    ((key, scale),) = DEVICES[kind].scales(rig.seen).items()
    position, size = join_name(name, "position"), join_name(name, key)
    start, end = float(hydraulics.start(rig.point)), float(hydraulics.length(rig.point))

    def form(x: float, amount: float) -> dict[str, float]:
        return {position: x, size: usual * scale * amount}

    def built(x: float, amount: float) -> Part:
        return part(x - start, amount)

    # The steady drop gives f only along an even pipe.
    freed = {"f": FIT} if case.parameters.get("f", Setting()).from_lead_in else {}
    amendment = Amendment(settings={position: FIT, size: FIT} | freed, devices={name: kind})
    forms = [partial(form, x) for x in start + (end - start) * (np.arange(_PLACES) + 0.8) / _PLACES]
    yield _added(rig, kind, words, amendment, forms, built)


def _added(
    rig: Probing,
    cause: str,
    words: str,
    amendment: Amendment,
    forms: Sequence[Form],
    part: Callable[..., Part],
) -> Effect:
    """`part` takes a form's values in their order."""
    predicted = rig.with_parts([part(*form(_SMALL).values()) for form in forms])
    return Effect(cause, words, amendment, probes((predicted[1:] - predicted[0]) / _SMALL, forms), True)
