"""Repairing a model by stepwise selection: add what the audit finds, put each step to the test again, and simplify."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from calib.case import Amendment
from calib.core import Point, working
from calib.forward.base import Forward
from calib.inference.audit import Audit, audit
from calib.inference.audit.budget import shifts
from calib.inference.audit.trials import Trial, with_effect
from calib.inference.audit.whitened import Fit
from calib.inference.calibration import Solution, Step, calibrate
from calib.inference.checks import standing_slips
from calib.problem import Misfit

_MOST_STEPS, _MOST_DOUBTFUL = 6, 2
_NEARLY_ALL = 0.8  # of the misfit
_BELIEVABLE = 6  # times an error's usual size
_PRICE = 6.0  # in χ², that each parameter must earn to stay in the model
# Any other slip is no small effect, and what was added would only hide it.
_REPAIRABLE = {"offset", "lag"}


class _Added(NamedTuple):
    """An effect, and the audit that asked for it."""

    trial: Trial
    found: Audit


@dataclass(frozen=True)
class _State:
    """The model with what has been added so far, the steps that led to it, and its own audit."""

    forward: Forward
    point: Point
    audit: Audit
    added: tuple[_Added, ...] = ()
    steps: tuple[Step, ...] = ()


def refine(solution: Solution, barred: Collection[str] = ()) -> Solution:
    """The solution of the case that the record supports, with its `steps`. No effect of a `barred` cause is added."""
    original = solution.misfit.forward
    if not solution.audit.sound and any(slip.cause not in _REPAIRABLE for slip in standing_slips(solution)):
        return replace(solution, steps=())
    with working("Refining the model"), threadpool_limits(1, "blas"):
        state = _grown(_State(original, solution.misfit.point(solution.best), solution.audit), barred)
        if (tested := _tested_again(original, state, barred)).steps != state.steps:
            tested = _grown(tested, barred)
        amendments, point, steps = _amendments(tested.added), tested.point, tested.steps
        if (simpler := _simpler(tested.audit)) and simpler[0].effect.cause not in barred:
            trial, rise = simpler
            amendments, point = [*amendments, trial.effect.amendment], trial.fit.point
            steps += (replace(_step("Took", trial, tested.forward, -rise), cause=None),)
    if not steps:
        return replace(solution, steps=())
    forward = _amended(original, (amendment.starting_at(point) for amendment in amendments))
    alternatives = {
        f"{rival.effect.name}, in place of {trial.effect.name}": shifts(trial.fit.point, rival.fit.point)
        for trial, found in tested.added
        for rival in found.rivals
    }
    return replace(calibrate(forward, point), steps=steps, alternatives=alternatives)


def _amendments(added: Iterable[_Added]) -> list[Amendment]:
    return [one.trial.effect.amendment for one in added]


def _amended(forward: Forward, amendments: Iterable[Amendment]) -> Forward:
    case = forward.case
    for amendment in amendments:
        case = amendment.applied_to(case)
    return forward.for_case(case)


def _step(verb: str, trial: Trial, forward: Forward, gain: float | None) -> Step:
    effect, point = trial.effect, trial.fit.point
    lines = effect.amendment.starting_at(point).describe(forward.case)
    return Step(f"{verb} {effect.name}", lines, gain, dict(point), effect.cause)


def _with(state: _State, trial: Trial) -> _State:
    point = trial.fit.point
    forward = _amended(state.forward, [trial.effect.amendment]).reconciled(point)
    step = _step("Added", trial, state.forward, state.audit.gain)
    return _State(
        forward,
        point,
        audit(forward, point),
        (*state.added, _Added(trial, state.audit)),
        (*state.steps, step),
    )


def _grown(state: _State, barred: Collection[str]) -> _State:
    """A doubtful step is kept only if it leaves only noise, or a later one explains nearly all the rest.

    Otherwise a real rig's oddities would be put down to leaks and air that are not there.
    """
    ahead = state
    while (best := ahead.audit.best) and best.effect.cause not in barred and len(ahead.added) < _MOST_STEPS:
        doubtful = _is_doubtful(best, ahead.audit)
        if doubtful and len(ahead.added) == len(state.added) + _MOST_DOUBTFUL:
            break
        ahead = _with(ahead, best)
        if not doubtful or ahead.audit.sound:
            state = ahead
    return state


def _is_doubtful(trial: Trial, found: Audit) -> bool:
    """Whether it has parameters, and explains only a part of the misfit or needs an error beyond belief."""
    own = [one for one in found.scores if one.effect is trial.effect and not one.effect.one_sided]
    far = any(abs(one.amounts[one.weights.argmax()]) > _BELIEVABLE for one in own)
    return len(trial.fit.x) > len(found.fit.x) and (far or found.explained < _NEARLY_ALL)


def _tested_again(original: Forward, state: _State, barred: Collection[str]) -> _State:
    """An early step may have stood in for a later one. So each is taken out, and the audit asked what is missing."""
    for early in state.added[:-1]:
        effect, others = early.trial.effect, tuple(one for one in state.added if one is not early)
        # A later law may build on this one, and a bypass changes what is measured.
        built_on = any(effect.amendment.model.keys() & other.model.keys() for other in _amendments(others))
        if built_on or not effect.probes or not (without := _without(original, others, state)):
            continue
        best, dropped = without.audit.best, Step(f"Dropped {effect.name}", "", None, dict(without.point))
        without = replace(without, steps=(*state.steps, dropped))
        if best and best.effect.name == effect.name:
            again = _Added(replace(best, effect=effect), without.audit)
            state = replace(state, added=tuple(again if one is early else one for one in state.added))
        elif without.audit.sound:
            state = without
        elif best and best.effect.cause not in barred and _is_closer(best.fit, state.audit):
            state = _with(without, best)
    return state


def _without(original: Forward, kept: tuple[_Added, ...], state: _State) -> _State | None:
    """The model with just these effects, fitted. None where that fails."""
    forward, whiten = _amended(original, _amendments(kept)), state.audit.whiten
    start = {p.name: state.point.get(p.name, p.value) if p.free else p.value for p in forward.parameters}
    misfit = Misfit(forward.reconciled(start).coarser())
    fit = Fit(misfit, misfit.in_order(misfit.vector(start)), state.audit.fit.anchor)
    if whiten is None or misfit.fails(misfit.residuals(fit.x))[0]:
        return None
    point = fit.refitted(whiten).point
    forward = forward.reconciled(point)
    return _State(forward, point, audit(forward, point), kept)


def _is_closer(fit: Fit, now: Audit) -> bool:
    if now.whiten is None or len(fit.anchor) != len(now.fit.anchor):
        return False
    return fit.chi_square(now.whiten) + _PRICE * (len(fit.x) - len(now.fit.x)) < now.fit.chi_square(
        now.whiten
    )


def _simpler(now: Audit) -> tuple[Trial, float] | None:
    """The simpler model that does best for its parameters, if one beats the present one, and the rise in χ²."""
    if (whiten := now.whiten) is None or not now.sound:
        return None
    effects = list(now.fit.misfit.forward.simplifications(now.fit.point))
    base, trials = now.fit.refitted(whiten) if effects else now.fit, []
    for effect in effects:
        if fit := with_effect(base, effect, [{**base.point, **p.values(1.0)} for p in effect.probes], whiten):
            trials.append(Trial(effect, fit, _PRICE * (len(fit.x) - len(base.x))))
    best = min(trials, key=lambda trial: trial.cost(whiten), default=None)
    if best is None or best.cost(whiten) > base.chi_square(whiten):
        return None
    return best, best.fit.chi_square(whiten) - base.chi_square(whiten)
