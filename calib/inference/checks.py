"""Plain checks on any fit. Each that fails says what to do about it."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from calib.case.definitions import define, family
from calib.problem import Problem
from calib.result.parts import Caution, Estimate
from calib.result.result import Result

# A parameter is undetermined when half its interval is this share of its size; or the smaller share,
# if it also moves almost in step with another.
_VAGUE, _VAGUE_IN_STEP, _IN_STEP = 0.5, 0.15, 0.98
# It is undetermined too when its standard error is this share of its bounds, which then do the confining.
_BOUNDS_ALONE = 0.5
# A wave speed is expected to be ten times as sharp as the rest.
_SPEED_SHARPNESS = 10

_REMEDIES = {
    "creep speed": "Creep much faster than the period acts like a softer wall. Hold a at a measured value, "
    "or use a longer retardation time.",
    "creep": "Hold the retardation times, a factor of five or more apart, or use fewer elements. "
    "The creep curve may still be well known: quote that.",
    "valve": "The closure is too fast, or shows too little, for its shape to be seen, so it is reported as "
    'unknown. Use valve = "linear", hold its times, or measure the valve\'s position.',
}
_REMEDY = "Hold one of them at a measured value, or give it a prior: { value = ..., sd = ... }."


def judge(problem: Problem, result: Result, sampled: bool) -> Result:
    """The result with its warnings, and with None in place of numbers that would mislead."""
    estimates, cautions = dict(result.parameters), list(_misfits(problem, result))
    for name, side in on_bounds(problem):
        cautions.append(_at_bound(name, side, result, sampled))
        if not sampled:
            estimates[name] = replace(estimates[name], stderr=None)
    vague = _vague(problem, result)
    for names in _trading_sets(problem, result, vague):
        groups = " ".join(sorted({define(name).group for name in names}))
        what = f"tell {_listed(names)} apart" if len(names) > 1 else f"determine {names[0]}"
        remedy = _REMEDIES.get(groups, _REMEDY if len(names) > 1 else _REMEDY.replace("one of them", "it"))
        cautions.append(Caution("unidentifiable", f"The measurements cannot {what}. {remedy}"))
    for name in (name for name in vague if define(name).group == "valve"):
        if define(name).yardstick != np.inf:
            estimates[name] = Estimate(None, None, None, define(name).si, True)
        elif family(name) == "t0":
            estimates[name] = _vague_onset(name, result)
    for name in problem.forward.unobserved:
        estimates[name] = Estimate(None, None, None, define(name).si, True)
    return replace(result, parameters=estimates, warnings=(*cautions, *_numerical(problem)))


def _misfits(problem: Problem, result: Result) -> Iterator[Caution]:
    """Where the model is at odds with what was measured."""
    if poor := problem.misfit.poor_channels(problem.misfit.vector(result.best)):
        missed = _listed([f'"{name}" ({figure})' for name, figure in poor.items()])
        yield Caution(
            "poor-fit",
            f"The model does not follow {missed}, and no interval covers a wrong model. Check the units and the "
            "held values, then look in the residuals for what is missing. Spikes in a record need despike = true, "
            "and a second event a window.",
        )
    measured = [parameter for parameter in problem.misfit.free if parameter.sd is not None]
    for parameter, distance in zip(
        measured, abs(problem.priors(problem.misfit.vector(result.best))), strict=True
    ):
        if distance > 3.5:
            yield Caution(
                "prior-conflict",
                f"The measurements pull {parameter.name} {distance:.1f} times its sd away from the value given, "
                "and the other parameters pay for the rest. Check that value, or widen its sd.",
            )
    if swayed := [
        name for name, error in problem.input_errors.items() if _swayed(name, error, problem, result)
    ]:
        yield Caution(
            "noisy-input",
            f"The noise of the sensor that drives the model decides {_listed(swayed)}. It also biases them, perhaps "
            'by several times the interval. Fit every sensor with upstream = "pump" instead, or hold a.',
        )


def _numerical(problem: Problem) -> Iterator[Caution]:
    if not problem.converged:
        remedy = "Hold the parameters that matter least, or give start values."
        yield Caution("not-converged", f"Least squares stopped before it had settled. {remedy}")
    if problem.grid_shifts:
        shifts = _listed([f"{name} by {_shown(name, abs(by))}" for name, by in problem.grid_shifts.items()])
        reaches = problem.forward.grid["reaches"]
        remedy = f"Set reaches = {2 * reaches} or more under [model]."
        yield Caution("grid", f"A grid twice as fine as {reaches} reaches moves {shifts}. {remedy}")


def _size(name: str, problem: Problem, result: Result) -> float:
    """What a parameter's error is large or small against. The user's own bounds do not change it."""
    parameter = problem.misfit.free[problem.names.index(name)]
    span = parameter.natural_span if parameter.natural_span < np.inf else parameter.high - parameter.low
    size = min(define(name).yardstick or abs(result.best[name]), span)
    return size / _SPEED_SHARPNESS if family(name) == "a" else size


def _swayed(name: str, error: float, problem: Problem, result: Result) -> bool:
    # Such a bias goes as the square of the error, so a record with next to no noise is spared.
    total = result.covariance[result.names.index(name), result.names.index(name)]
    return error**2 > total / 2 and 1.96 * error > 0.005 * _size(name, problem, result)


def _vague_onset(name: str, result: Result) -> Estimate:
    """A closure of unknown shape may have begun a whole closing time earlier or later."""
    onset, closing = result.parameters[name], result.best.get(name.removesuffix("t0") + "TF", 0.0)
    assert onset.interval is not None
    low, high = onset.interval[0] - closing, onset.interval[1] + closing
    return replace(onset, stderr=(high - low) / 3.92, interval=(low, high))


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _shown(name: str, value: float) -> str:
    unit = define(name).shown_unit
    return f"{float(f'{value / unit.size:.3g}'):g} {unit.name}".strip()


def on_bounds(problem: Problem) -> Iterator[tuple[str, str]]:
    """Each parameter that ended on a bound, with "lower" or "upper"."""
    misfit = problem.misfit
    near = np.minimum(0.05 * np.sqrt(np.diag(problem.covariance)), 1e-3 * (misfit.high - misfit.low))
    for index, name in enumerate(problem.names):
        # A sensor measured to be at the very end of the pipe is no fault.
        if family(name) == "position#" or name in problem.forward.unobserved:
            continue
        if problem.best[index] - misfit.low[index] <= near[index]:
            yield name, "lower"
        elif misfit.high[index] - problem.best[index] <= near[index]:
            yield name, "upper"


def _at_bound(name: str, side: str, result: Result, sampled: bool) -> Caution:
    bound = result.run["bounds"][name][side == "upper"]
    if bound == (define(name).low if side == "lower" else define(name).high):
        remedy = "The measurements show no more of it: hold it there, or take it out of the model."
    else:
        key = "min" if side == "lower" else "max"
        remedy = f'Move its "{key}", or check the held values, which it may be making up for.'
    if not sampled and (partners := _partners(name, result, result.names, 0.7)):
        remedy += f" It trades against {_listed(partners)}, whose errors may be too small: use --mcmc."
    return Caution(
        "at-bound",
        f"{name} ended on its {side} bound, {_shown(name, bound)}, so it is a limit only. {remedy}",
    )


def _partners(name: str, result: Result, among: Collection[str], least: float) -> list[str]:
    row = np.abs(result.correlation[result.names.index(name)])
    return [
        other
        for other, r in zip(result.names, row, strict=True)
        if other != name and other in among and r > least
    ]


def _judged(problem: Problem) -> list[str]:
    # One that was measured is known as well as the user said.
    return [p.name for p in problem.misfit.free if p.sd is None and p.name not in problem.forward.unobserved]


def _vague(problem: Problem, result: Result) -> list[str]:
    """The parameters that the measurements leave open."""
    judged, found, misfit = _judged(problem), [], problem.misfit
    unconfined = np.sqrt(np.diag(problem.covariance)) > _BOUNDS_ALONE * (misfit.high - misfit.low)
    for name in judged:
        index = result.names.index(name)
        half = 1.96 * np.sqrt(result.covariance[index, index])
        share = _VAGUE_IN_STEP if _partners(name, result, judged, _IN_STEP) else _VAGUE
        if unconfined[index] or half > share * _size(name, problem, result):
            found.append(name)
    return [name for name in judged if name in found or any(_one_law(name, other) for other in found)]


def _one_law(first: str, second: str) -> bool:
    """A valve law stands or falls as a whole."""
    same_run = first.rpartition("/")[0] == second.rpartition("/")[0]
    return same_run and define(first).group == define(second).group == "valve"


def _trading_sets(problem: Problem, result: Result, vague: list[str]) -> list[list[str]]:
    """Each vague parameter with those that it trades against."""
    sets: list[set[str]] = []
    for name in vague:
        members = {
            name,
            *_partners(name, result, _judged(problem), 0.9),
            *(o for o in vague if _one_law(name, o)),
        }
        overlapping = [other for other in sets if other & members]
        sets = [other for other in sets if other not in overlapping] + [members.union(*overlapping)]
    return [[name for name in result.names if name in members] for members in sets]
