"""Repairing a model by stepwise selection: add what the audit finds, put each step to the test again, and simplify."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from calib.case import Amendment
from calib.core import Point
from calib.forward.base import Forward
from calib.inference.audit import Audit, audit
from calib.inference.audit.budget import shifts
from calib.inference.audit.trials import with_effect
from calib.inference.audit.whitened import Fit
from calib.inference.calibration import Solution, Step, calibrate
from calib.problem import Misfit

_MOST_STEPS, _MOST_DOUBTFUL = 6, 2
_NEARLY_ALL = 0.8  # of the misfit
_PRICE = 6.0  # in χ², that each parameter must earn to stay in a law
# These slips are no small effects, and nothing that is added would mend them.
_BEYOND_REPAIR = {"sensor-order", "position", "several-events", "absolute"}


@dataclass(frozen=True)
class _State:
    """The model with the amendments so far, each with the audit that asked for it, and its own audit."""

    forward: Forward
    point: Point
    added: tuple[Audit, ...]
    audit: Audit


def refine(solution: Solution) -> Solution:
    """The solution of the case that the record supports, with the `steps` that led there."""
    original, start = solution.misfit.forward, solution.misfit.point(solution.best)
    if any(slip.cause in _BEYOND_REPAIR for slip in original.slips) and not solution.audit.sound:
        return replace(solution, steps=())
    steps: list[Step] = []
    with threadpool_limits(1, "blas"):
        state = _grown(_State(original, start, (), solution.audit), steps)
        state = _grown(_tested_again(original, state, steps), steps)
        amendments = [_amendment(found) for found in state.added]
        point = state.point
        if simpler := _simpler(state.audit):
            amendment, name, fit, rise = simpler
            amendments, point = [*amendments, amendment], fit.point
            steps.append(Step(f"Took {name}", amendment.describe(original.case), -rise, dict(point)))
    if not steps:
        return replace(solution, steps=())
    forward = _amended(original, [amendment.starting_at(point) for amendment in amendments])
    alternatives = {
        f"{rival.effect.name}, in place of {found.best.effect.name}": shifts(found.best.fit.point, rival.fit.point)
        for found in state.added
        if found.best
        for rival in found.rivals
    }
    return replace(calibrate(forward, point), steps=tuple(steps), alternatives=alternatives)


def _amendment(found: Audit) -> Amendment:
    assert found.best
    return found.best.effect.amendment


def _amended(original: Forward, amendments: Sequence[Amendment]) -> Forward:
    case = original.case
    for amendment in amendments:
        case = amendment.applied_to(case)
    return original.for_case(case)


def _with_best(forward: Forward, others: tuple[Audit, ...], found: Audit) -> _State:
    """`found` is an audit of `forward`, which has the amendments of the `others`."""
    assert found.best
    point = found.best.fit.point
    amended = _amended(forward, [_amendment(found)]).reconciled(point)
    return _State(amended, point, (*others, found), audit(amended, point))


def _step(verb: str, found: Audit, forward: Forward) -> Step:
    assert found.best
    point = found.best.fit.point
    lines = _amendment(found).starting_at(point).describe(forward.case)
    return Step(f"{verb} {found.best.effect.name}", lines, found.gain, dict(point), found.best.effect.cause)


def _grown(state: _State, steps: list[Step]) -> _State:
    """A step that explains only a part of the misfit is kept only if a later one explains nearly all the rest.

    Otherwise a real rig's oddities would be put down to leaks and air that are not there.
    """
    ahead, doubtful = state, list[Step]()
    while (best := ahead.audit.best) and len(steps) < _MOST_STEPS:
        guessed = len(best.fit.x) > len(ahead.audit.fit.x) and ahead.audit.explained < _NEARLY_ALL
        if guessed and len(doubtful) == _MOST_DOUBTFUL:
            break
        doubtful.append(_step("Added", ahead.audit, ahead.forward))
        ahead = _with_best(ahead.forward, ahead.added, ahead.audit)
        if not guessed or ahead.audit.sound:
            state, steps[len(steps) :], doubtful = ahead, doubtful, []
    return state


def _tested_again(original: Forward, state: _State, steps: list[Step]) -> _State:
    """An early step may have stood in for a later one. So each is taken out, and the audit asked what is missing."""
    for early in state.added[:-1]:
        others = tuple(found for found in state.added if found is not early)
        amendments, own = [_amendment(found) for found in others], _amendment(early)
        # A later step may build on this one, and a bypass changes what is measured.
        if any(own.model.keys() & other.model.keys() for other in amendments) or not early.best.effect.probes:  # type: ignore[union-attr]
            continue
        if not (without := _refitted(original, amendments, state)):
            continue
        found, name = audit(*without), early.best.effect.name  # type: ignore[union-attr]
        if found.best and found.best.effect.name == name:
            state = replace(state, added=tuple(found if one is early else one for one in state.added))
        elif found.sound:
            steps.append(Step(f"Dropped {name} again", "", None, dict(without[1])))
            state = _State(*without, others, found)
        elif found.best and _is_closer(found, state):
            steps.append(replace(step := _step("Took", found, without[0]), change=f"{step.change} in place of {name}"))
            state = _with_best(without[0], others, found)
    return state


def _refitted(original: Forward, amendments: list[Amendment], state: _State) -> tuple[Forward, Point] | None:
    forward, now = _amended(original, amendments), state.audit
    misfit = Misfit(forward.reconciled(_completed(forward, state.point)).coarser())
    fit = Fit(misfit, misfit.in_order(misfit.vector(_completed(forward, state.point))), now.fit.anchor)
    if now.whiten is None or misfit.fails(misfit.residuals(fit.x))[0]:
        return None
    point = fit.refitted(now.whiten).point
    return forward.reconciled(point), point


def _completed(forward: Forward, point: Point) -> Point:
    return {p.name: point.get(p.name, p.value) if p.free else p.value for p in forward.parameters}


def _is_closer(found: Audit, state: _State) -> bool:
    assert found.best and state.audit.whiten
    other, now = (fit.chi_square(state.audit.whiten) + _PRICE * len(fit.x) for fit in (found.best.fit, state.audit.fit))
    return other < now


def _simpler(now: Audit) -> tuple[Amendment, str, Fit, float] | None:
    """The simpler law that does best for its parameters, if one beats the present law, and the rise in χ²."""
    if (whiten := now.whiten) is None or now.unexplained is not None:
        return None
    base, found = now.fit.refitted(whiten), []
    for effect in base.misfit.forward.simplifications(base.point):
        starts = [{**base.point, **probe.values(1.0)} for probe in effect.probes]
        if fit := with_effect(base, effect, starts, whiten):
            rise = fit.chi_square(whiten) - base.chi_square(whiten)
            found.append((rise - _PRICE * (len(base.x) - len(fit.x)), (effect.amendment, effect.name, fit, rise)))
    cost, best = min(found, key=lambda pair: pair[0], default=(0.0, None))
    return best if cost < 0 else None
