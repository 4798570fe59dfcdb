"""Effects in the pipe and its flow. Each constant is an effect's usual size, as a standard deviation."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

from calib.case import Amendment, Case
from calib.case.amendment import rounded
from calib.components.creep import COMPLIANCE, RETARDATION, Creep, Spectrum
from calib.components.friction import AUTO
from calib.core import Setting, join_name
from calib.forward.base import Effect
from calib.forward.transient.effects.probing import FIT, Form, Probing, loosened, probes
from calib.forward.transient.hydraulics import Hydraulics

_FLOW, _LENGTH, _FACTOR, _SPEED, _COMPLIANCE = 0.02, 0.005, 0.2, 0.02, 0.1  # of each one's value
_HEAD = 0.01  # of the surge
_FRICTION_MODEL = 0.2  # of the unsteady friction, by which a model of it may be off
# A further element: of the creep that there is, and at least of the elastic give. Its time lies this factor
# beyond the others'; the first element is tried at these shares of the period.
_MORE_CREEP, _LEAST_CREEP, _APART, _FIRST_TIMES = 0.05, 0.01, 5, (0.1, 1.0)
_GAP = 7.5  # two times that lie further apart leave room for one between them
# A wall that is faster than this, in m/s, or whose Poisson's ratio is lower, is no polymer.
_STIFF, _POLYMER = 1000, 0.35
_STEADY = ("none", "steady", "quasi-steady")


def friction(rig: Probing) -> Iterator[Effect]:
    steady, pipe = rig.hydraulics.friction in _STEADY, rig.hydraulics.line.specimen
    coefficients = (p.scope.name_of("k") for p in rig.hydraulics.line.pipes if "k" in p.settings)
    amendment = Amendment({"friction": AUTO if steady else "steady"}, dict.fromkeys(coefficients))
    if other := rig.amended(amendment):
        change = other.predict(rig.point) - rig.forward.predict(rig.point)
        name, size = ("unsteady friction", 1.0) if steady else ("less unsteady friction", _FRICTION_MODEL)
        yield Effect("friction", name, amendment, probes(size * change, [lambda _: {}]), one_sided=steady)
    key, factor = join_name(pipe.scope.name, "f"), float(pipe.friction.factor(pipe.view(rig.point)))
    if factor and pipe.settings.get("f", Setting(factor)).held:
        forms = [lambda amount: {key: factor * (1 + _FACTOR * amount)}]
        yield rig.effect("friction", "an error in the friction factor", Amendment(settings={key: FIT}), forms)


def steady_flow(rig: Probing) -> Iterator[Effect]:
    if rig.holds("Q0"):
        yield rig.error_in("flow", "an error in Q0", "Q0", _FLOW * float(rig.point["Q0"]))
    for key in filter(rig.holds, ("H0", "Hv")):
        yield rig.error_in("offset", f"an error in {key}", key, _HEAD * rig.seen.marks.rise, measured=False)


def length(rig: Probing) -> Iterator[Effect]:
    """At the valve's end, or else at the inlet's or all along, where it takes the sensors with it."""
    line, sensors = rig.hydraulics.line, rig.hydraulics.sensors
    if not rig.holds(key := "total_length" if line.rest else line.specimen.length):
        return
    given = float(rig.point[key])
    yield rig.error_in("length", "an error in the length", key, _LENGTH * given)
    inner = [s.position for s in sensors.all if s not in sensors.at_valve and rig.holds(s.position)]
    if inner and len(line.pipes) == 1:
        places = {name: float(rig.point[name]) for name in (key, *inner)}
        amendment = Amendment(settings={name: loosened(x, _LENGTH * given) for name, x in places.items()})
        forms: list[Form] = [
            lambda amount: {name: x + _LENGTH * amount * given for name, x in places.items()},
            lambda amount: {name: x * (1 + _LENGTH * amount) for name, x in places.items()},
        ]
        name = "an error in the length and the positions"
        yield rig.effect("length", name, amendment, forms, model=rig.forward)


def creep(rig: Probing) -> Iterator[Effect]:
    pipe = rig.hydraulics.line.specimen
    view, elements = pipe.view(rig.point), pipe.creep.elements
    unused = [pair for pair in zip(COMPLIANCE.names, RETARDATION.names, strict=True) if pair not in elements]
    if type(pipe.creep) is not Creep or not unused or "thickness" not in view or pipe.section.material:
        return
    if not elements and (pipe.wall.speed(view) > _STIFF or (pipe.section.poisson or 1.0) < _POLYMER):
        return
    give = view["thickness"] / (rig.hydraulics.liquid.density * pipe.wall.speed(view) ** 2 * view["diameter"])
    usual = float(max(_MORE_CREEP * sum(view[J] for J, _ in elements), _LEAST_CREEP * give))
    times = sorted(float(view[tau]) for _, tau in elements)
    J, tau = (join_name(pipe.scope.name, key) for key in unused[0])
    if times:
        tried = [("a faster", times[0] / _APART), ("a slower", times[-1] * _APART)]
        gaps = (pair for pair in pairwise(times) if pair[1] > _GAP * pair[0])
        tried += [("an intermediate", math.sqrt(early * late)) for early, late in islice(gaps, 1)]
    else:
        tried = [("a fast", _FIRST_TIMES[0] * rig.period), ("a slow", _FIRST_TIMES[1] * rig.period)]
    for word, time in tried:
        amendment = Amendment(settings={J: FIT, tau: Setting(rounded(time, 2))})
        yield rig.effect("creep", f"{word} creep element", amendment, [partial(_scaled, J, usual)], True)


def with_spectrum(case: Case, hydraulics: Hydraulics) -> Case | None:
    """In place of a few fitted elements, which would misstate the complex compliance if the record needs more."""
    pipe = hydraulics.line.specimen
    free = [pipe.settings[J].value is None for J, _ in pipe.creep.elements]
    if type(pipe.creep) is not Creep or not (free and all(free)):
        return None
    return case.with_settings(pipe.scope.own(dict.fromkeys(pipe.creep.names))).with_specimen(
        creep=Spectrum.kind
    )


def held_wall(rig: Probing) -> Iterator[Effect]:
    pipe = rig.hydraulics.line.specimen
    for key, share in {"a": _SPEED, **dict.fromkeys(COMPLIANCE.names, _COMPLIANCE)}.items():
        if rig.holds(name := pipe.scope.name_of(key)) and not pipe.section.material:
            yield rig.error_in(
                "creep", f"an error in the held {name}", name, share * float(rig.point[name]), False
            )


def _scaled(name: str, usual: float, amount: float) -> dict[str, float]:
    return {name: usual * amount}
