"""Plain checks on any fit. Each that fails says what to do about it."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from calib.core import HALF_WIDTH, Diagnostic, Group, Parameter, listed
from calib.inference.audit.wording import warning
from calib.inference.calibration import Solution
from calib.result import Estimate, Result

# A parameter is undetermined when half its interval is this share of its size; or the smaller share,
# if it also moves almost in step with another.
_VAGUE, _VAGUE_IN_STEP, _IN_STEP = 0.5, 0.15, 0.98
# It is undetermined too when its standard error is this share of its bounds, which then do the confining.
_BOUNDS_ALONE = 0.5
_PRIOR_CONFLICT = 3.5  # standard deviations
# Correlations above which another is named as trading against a vague parameter, and against one on a bound.
_TRADING, _TRADING_AT_BOUND = 0.9, 0.7
# A parameter is on a bound within this share of its error, and of its span: the optimiser stops just short.
_NEAR_IN_ERROR, _NEAR_IN_SPAN = 0.05, 1e-3
# An input's noise decides a parameter when misjudging it shifts that by its error, and by this share of its size.
_INPUT_SHIFT = 0.005
# The NSE of a sensor that the model follows, and of one that it surely does not.
_FOLLOWED, _ASTRAY = 0.9, 0.7
_FAINT = 0.3  # of the largest swing
_MIMICKED = {"offset", "flow", "lag"}  # the slips that another effect can mimic
# The warnings that any failed fit raises.
_FOLLOWERS = {
    "poor-fit",
    "model-error",
    "at-bound",
    "unidentifiable",
    "prior-conflict",
    "not-converged",
    "grid",
    "wave-speed-mismatch",
}

_REMEDY = "Hold one of them at a measured value, or give it a prior: { value = ..., sd = ... }."


def judge(solution: Solution, result: Result, sampled: bool) -> Result:
    """The result with its warnings, and with None in place of numbers that would mislead."""
    estimates, diagnostics = dict(result.parameters), list(_misfits(solution, result))
    for parameter, side in on_bounds(solution):
        diagnostics.append(_at_bound(parameter, side, result, sampled))
        if not sampled:
            estimates[parameter.name] = replace(estimates[parameter.name], stderr=None)
    # One that was measured is known as well as the user said.
    unobserved = solution.misfit.forward.unobserved
    judged = {p.name: p for p in solution.misfit.free if p.sd is None and p.name not in unobserved}
    vague = _vague(solution, result, judged)
    for names in _trading_sets(result, judged, vague):
        what = f"tell {listed(names)} apart" if len(names) > 1 else f"determine {names[0]}"
        remedy = _remedy({judged[name].definition.group for name in names})
        remedy = remedy or (_REMEDY if len(names) > 1 else _REMEDY.replace("one of them", "it"))
        diagnostics.append(Diagnostic("unidentifiable", f"The measurements cannot {what}. {remedy}"))
    unknown = list(unobserved)
    for name, kind in ((name, judged[name].definition) for name in vague):
        if kind.group.duration and kind.on_clock:
            estimates[name] = _blurred(result.parameters[name], result.best.get(kind.group.duration, 0.0))
        elif kind.group.duration and kind.reference_scale != np.inf:
            unknown.append(name)
    estimates |= {name: Estimate(None, None, None, estimates[name].unit, True) for name in unknown}
    return replace(result, parameters=estimates, warnings=(*diagnostics, *_numerical(solution)))


def standing_slips(solution: Solution) -> tuple[Diagnostic, ...]:
    """Without those that the audit puts down to something else, which leaves only noise."""
    audit, slips = solution.audit, solution.misfit.forward.slips
    if audit.best is None or audit.unexplained is not None:
        return slips
    return tuple(slip for slip in slips if slip.cause not in _MIMICKED - {audit.best.effect.cause})


def with_slips(slips: tuple[Diagnostic, ...], result: Result) -> Result:
    """The case's slips come first. Where the fit has failed too, what merely follows from them is held back."""
    followed = all(nse > _FOLLOWED for nse in _strong_scores(result).values())
    if followed and all(w.code != "poor-fit" for w in result.warnings):
        # A model of one event could not follow several.
        kept = [slip for slip in slips if slip.cause != "several-events"]
        return replace(result, warnings=(*kept, *result.warnings))
    if not slips:
        return result
    failed = Diagnostic(
        "poor-fit",
        "The model does not follow the record, so no number here holds. Mend the slip.",
        slips[0].cause,
    )
    return replace(
        result, warnings=(*slips, failed, *(w for w in result.warnings if w.code not in _FOLLOWERS))
    )


def _strong_scores(result: Result) -> dict[str, float]:
    """NSE of each channel but those that see little except noise, which score badly in any fit."""
    swings = {name: np.nanstd(trace.measured) for name, trace in result.traces.items()}
    strong = (name for name, swing in swings.items() if swing > _FAINT * max(swings.values()))
    return {name: result.scores[name].NSE or 0.0 for name in strong}


def _remedy(groups: set[Group]) -> str:
    if len(groups) == 1:
        return groups.pop().remedy
    return "".join(one.remedies.get(other, "") for one in groups for other in groups if len(groups) == 2)


def _misfits(solution: Solution, result: Result) -> Iterator[Diagnostic]:
    """Where the model is at odds with what was measured."""
    misfit, x = solution.misfit, solution.misfit.vector(result.best)
    # A rough trace has a noise floor so high that the audit can pass a model which is out of step with the record.
    astray = [name for name, nse in _strong_scores(result).items() if solution.rough and nse < _ASTRAY]
    if astray or not solution.audit.sound:
        missed = [f'"{name}"' for name in astray or misfit.missed_channels(x)]
        yield warning(solution.audit, missed, refined=solution.steps is not None)
    measured = [parameter for parameter in misfit.free if parameter.sd is not None]
    for parameter, distance in zip(measured, abs(misfit.priors(x)), strict=True):
        if distance > _PRIOR_CONFLICT:
            yield Diagnostic(
                "prior-conflict",
                f"The measurements pull {parameter.name} {distance:.1f} times its sd away from the value given, "
                "and the other parameters pay for the rest. Check that value, or widen its sd.",
            )
    swayed = []
    for parameter, variance in zip(misfit.free, np.diag(result.covariance), strict=True):
        shift = abs(solution.input_shifts.get(parameter.name, 0.0))
        if shift > max(np.sqrt(variance), _INPUT_SHIFT * _size(parameter, result)):
            swayed.append(parameter.name)
    if swayed:
        yield Diagnostic(
            "noisy-input",
            f"The noise of the sensor that drives the model decides {listed(swayed)}. It may bias them by more "
            'than the interval allows for. Fit every sensor with upstream = "pump" instead, or hold a.',
        )


def _numerical(solution: Solution) -> Iterator[Diagnostic]:
    if not solution.converged:
        remedy = "Hold the parameters that matter least, or give start values."
        yield Diagnostic("not-converged", f"Least squares stopped before it had settled. {remedy}")
    moves = ((p, solution.grid_shifts.get(p.name)) for p in solution.misfit.free)
    if shifts := [f"{parameter.name} by {_shown(parameter, abs(by))}" for parameter, by in moves if by]:
        reaches = solution.misfit.forward.grid["reaches"]
        moved = f"A grid twice as fine as {reaches} reaches moves {listed(shifts)}."
        yield Diagnostic("grid", f"{moved} Set reaches = {2 * reaches} or more under [model].")


def _size(parameter: Parameter, result: Result) -> float:
    """What a parameter's error is large or small against. The user's own bounds do not change it."""
    span = parameter.natural_span if parameter.natural_span < np.inf else parameter.high - parameter.low
    kind = parameter.definition
    return min(kind.reference_scale or abs(result.best[parameter.name]), span) / kind.sharpness


def _blurred(start: Estimate, duration: float) -> Estimate:
    """An event of unknown shape may have begun its whole length earlier or later."""
    assert start.interval is not None
    low, high = start.interval[0] - duration, start.interval[1] + duration
    return replace(start, stderr=(high - low) / (2 * HALF_WIDTH), interval=(low, high))


def _shown(parameter: Parameter, value: float) -> str:
    unit = parameter.definition.shown_unit
    return f"{float(f'{value / unit.size:.3g}'):g} {unit.name}".strip()


def on_bounds(solution: Solution) -> Iterator[tuple[Parameter, str]]:
    """Each parameter that ended on a bound, with "lower" or "upper"."""
    misfit = solution.misfit
    near = np.minimum(_NEAR_IN_ERROR * np.sqrt(np.diag(solution.covariance)), _NEAR_IN_SPAN * misfit.span)
    below, above = solution.best - misfit.low <= near, misfit.high - solution.best <= near
    for parameter, low, high in zip(misfit.free, below, above, strict=True):
        excused = parameter.definition.may_touch_bounds or parameter.name in misfit.forward.unobserved
        if (low or high) and not excused:
            yield parameter, "lower" if low else "upper"


def _at_bound(parameter: Parameter, side: str, result: Result, sampled: bool) -> Diagnostic:
    name, end, key = parameter.name, *(("low", "min") if side == "lower" else ("high", "max"))
    if (bound := getattr(parameter, end)) == getattr(parameter.definition, end):
        remedy = "The measurements show no more of it: hold it there, or take it out of the model."
    else:
        remedy = f'Move its "{key}", or check the held values, which it may be making up for.'
    if not sampled and (partners := _partners(name, result, result.names, _TRADING_AT_BOUND)):
        remedy += f" It trades against {listed(partners)}, whose errors may be too small: use --mcmc."
    message = f"{name} ended on its {side} bound, {_shown(parameter, bound)}, so it is a limit only."
    return Diagnostic("at-bound", f"{message} {remedy}")


def _partners(name: str, result: Result, among: Collection[str], least: float) -> list[str]:
    row = zip(result.names, np.abs(result.correlation[result.names.index(name)]), strict=True)
    return [other for other, r in row if other != name and other in among and r > least]


def _vague(solution: Solution, result: Result, judged: dict[str, Parameter]) -> list[str]:
    """The parameters that the measurements leave open."""
    unconfined, found = np.sqrt(np.diag(solution.covariance)) > _BOUNDS_ALONE * solution.misfit.span, []
    for name, parameter in judged.items():
        index = result.names.index(name)
        share = _VAGUE_IN_STEP if _partners(name, result, judged, _IN_STEP) else _VAGUE
        half = HALF_WIDTH * np.sqrt(result.covariance[index, index])
        if unconfined[index] or half > share * _size(parameter, result):
            found.append(parameter)
    return [name for name, p in judged.items() if any(_one_event(p, other) for other in found)]


def _one_event(first: Parameter, second: Parameter) -> bool:
    group = first.definition.group
    return first is second or (bool(group.duration) and group is second.definition.group)


def _trading_sets(result: Result, judged: dict[str, Parameter], vague: list[str]) -> list[list[str]]:
    """Each vague parameter with those that it trades against."""
    sets: list[set[str]] = []
    for name in vague:
        members = {other for other in vague if _one_event(judged[name], judged[other])}
        members.update(_partners(name, result, judged, _TRADING))
        overlapping = [other for other in sets if other & members]
        sets = [other for other in sets if other not in overlapping] + [members.union(*overlapping)]
    return [[name for name in result.names if name in members] for members in sets]
