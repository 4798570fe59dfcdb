"""Effects in the valve, and simpler laws. Each constant is an effect's usual size, as a standard deviation."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from calib.case import Amendment
from calib.components.valves.law import MOST_POINTS, OPENING
from calib.components.valves.polyline import POINT
from calib.core import Setting, define
from calib.forward.base import Effect, Probe
from calib.forward.transient.effects.probing import FIT, Form, Probing
from models.common import Array
from models.transient import opening

_KNEE, _SEEPAGE, _REBOUND = 0.05, 0.003, 0.02  # of the full opening
_EXPONENT = 0.2  # in the logarithm of m
_TIMING = 0.05  # of the closing time
_OUTLET = 0.05  # of the head across the valve
_KNEES_TRIED, _BOUNCES_TRIED = 6, (0.25, 0.5, 1, 2, 4)  # the second in closing times
_EXPONENTS_TRIED = (0.5, 1, 2, 3)
_POLYLINES = ("linear", "two-stage", "power", "points")
_SAMPLES = 200  # of a law, for its mean and spread


def shape(rig: Probing) -> Iterator[Effect]:
    """An exponent, or one more knee."""
    law, valve = rig.forward.case.model.valve, rig.hydraulics.valve
    if law == "linear":
        amendment = Amendment({"valve": "power"}, {"m": FIT})
        forms: list[Form] = [lambda amount: {"m": math.exp(min(_EXPONENT * amount, 2))}]
        yield rig.effect("valve", "a curved valve law", amendment, forms, model=rig.forward)
    settings = rig.hydraulics.settings
    own = (*valve.knees, *valve.openings, *valve.shape)
    if law in _POLYLINES and len(valve.knees) < MOST_POINTS and all(settings[n].value is None for n in own):
        amendment, names = _polyline(rig, len(valve.knees) + 1)
        corners = valve.manoeuvre(rig.point).times
        each = max(_KNEES_TRIED // (len(corners) - 1), 1)
        places = [time for ends in pairwise(corners) for time in np.linspace(*ends, each + 2)[1:-1]]
        forms = [partial(_bent, rig, names, time) for time in places]
        yield rig.effect("valve", "a knee in the valve law", amendment, forms)


def _polyline(rig: Probing, knees: int) -> tuple[Amendment, list[str]]:
    """What makes the law one of so many knees, and the names of their times and then of their openings."""
    valve = rig.hydraulics.valve
    names = [*(["TC"] if knees == 1 else POINT.names[:knees]), *OPENING.names[:knees]]
    gone = dict.fromkeys((*valve.knees, *valve.openings, *valve.shape))
    law = {0: "linear", 1: "two-stage"}.get(knees, "points")
    return Amendment({"valve": law}, gone | dict.fromkeys(names, FIT)), names


def _opening(rig: Probing, times: Array) -> Array:
    """At times from t0, less any seepage."""
    return opening(rig.hydraulics.valve.manoeuvre({**rig.point, "leak": 0.0}), rig.point["t0"] + times)[0]


def _bent(rig: Probing, names: list[str], time: float, amount: float) -> dict[str, float]:
    times = np.sort([*(rig.point[name] for name in rig.hydraulics.valve.knees), time])
    openings = _opening(rig, times) + _KNEE * amount * (times == time)
    return dict(zip(names, [*times, *openings], strict=True))


def held_law(rig: Probing) -> Iterator[Effect]:
    valve = rig.hydraulics.valve
    for key in filter(rig.holds, valve.names):
        usual = _TIMING * valve.closing_time(rig.point) if define(key).si == "s" else _KNEE
        usual = _EXPONENT * float(rig.point[key]) if key == "m" else usual
        yield rig.error_in("valve", f"an error in the held {key}", key, usual, measured=False)


def seepage(rig: Probing) -> Iterator[Effect]:
    if "leak" not in rig.point and not rig.hydraulics.valve.from_rest:
        amendment, forms = Amendment(settings={"leak": FIT}), [lambda amount: {"leak": _SEEPAGE * amount}]
        yield rig.effect("valve", "seepage through the shut valve", amendment, forms, True, rig.forward)


def bounce(rig: Probing) -> Iterator[Effect]:
    if rig.forward.case.model.valve == "linear":
        amendment = Amendment({"valve": "bounce"}, {"rebound": FIT, "TB": FIT})
        forms = [partial(_bounced, share * float(rig.point["TF"])) for share in _BOUNCES_TRIED]
        yield rig.effect("valve", "a bounce of the valve", amendment, forms, True)


def _bounced(time: float, amount: float) -> dict[str, float]:
    return {"rebound": _REBOUND * amount, "TB": time}


def outlet(rig: Probing) -> Iterator[Effect]:
    if rig.forward.case.model.closure == "orifice" and rig.hydraulics.settings.get("Hd", Setting(0.0)).held:
        line = rig.hydraulics.rig(rig.point)
        head, usual = float(line.Hd), _OUTLET * float(line.steady_head(line.length) - line.Hd)
        amendment, forms = Amendment(settings={"Hd": FIT}), [lambda amount: {"Hd": head + usual * amount}]
        yield rig.effect("valve", "another head behind the valve", amendment, forms, model=rig.forward)


def simpler_valves(rig: Probing) -> Iterator[Effect]:
    """The laws with fewer parameters, the simplest first, where the case leaves the whole shape to the fit."""
    valve, settings = rig.hydraulics.valve, rig.hydraulics.settings
    own = (*valve.knees, *valve.openings, *valve.shape)
    if rig.forward.case.model.valve not in (*_POLYLINES, "bounce"):
        return
    if not own or any(settings[name].value is not None for name in own):
        return
    linear = _polyline(rig, 0)[0]
    yield _simpler("a linear valve law", linear, [_matched(rig, 1.0)])
    if len(own) > 1:
        power = Amendment({"valve": "power"}, {**linear.settings, "m": FIT})
        yield _simpler("a power law for the valve", power, [_matched(rig, m) for m in _EXPONENTS_TRIED])
    if len(valve.knees) > 1:
        amendment, names = _polyline(rig, len(valve.knees) - 1)
        knees = np.array([rig.point[name] for name in valve.knees])
        fewer = (np.delete(knees, index) for index in range(len(knees)))
        starts = [dict(zip(names, [*times, *_opening(rig, times)], strict=True)) for times in fewer]
        yield _simpler("one knee fewer in the valve law", amendment, starts)


def _simpler(name: str, amendment: Amendment, starts: list[dict[str, float]]) -> Effect:
    starts = [{}, *starts]
    return Effect("valve", name, amendment, [Probe(np.empty(0), partial(_just, start)) for start in starts])


def _just(values: dict[str, float], _: float) -> dict[str, float]:
    return values


def _matched(rig: Probing, m: float) -> dict[str, float]:
    """The power law that ends when the fitted one does, and passes as much until then."""
    closing = float(rig.point["TF"])
    lasts = (m + 1) * closing * float(_opening(rig, np.linspace(0, closing, _SAMPLES)).mean())
    return {"t0": float(rig.point["t0"]) + max(closing - lasts, 0.0), "TF": lasts, "m": m}
