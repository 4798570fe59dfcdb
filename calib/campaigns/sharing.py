"""Which parameters the runs of a joint fit have in common, and where that fit starts."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.campaigns.runs import SAME_TEMPERATURE, Run
from calib.case import OF_MATERIAL, ZERO_CELSIUS, Case, Kind, end_weights
from calib.components.creep import CREEPS
from calib.components.devices.device import PLACE
from calib.components.line import TOTAL_LENGTH
from calib.components.pipe import DIAMETER, DIAMETER_END, LENGTH
from calib.components.sections import PipeSection
from calib.components.sensors import POSITION
from calib.components.wall import LAYER_THICKNESS, THICKNESS
from calib.core import FitError, InputError, Parameter, define, split_name, suggest
from calib.forward.base import Forward
from calib.forward.choice import forward_for
from calib.forward.joint import Joint, Link, Member
from calib.result import Result

SCOPES = ("all", "temperature", "law")
# What is measured once for all the runs on a rig. Flows, heads and the wall's properties differ run by run.
_DIMENSIONS = (LENGTH, TOTAL_LENGTH, DIAMETER, DIAMETER_END, PLACE, THICKNESS, LAYER_THICKNESS, POSITION)


@dataclass(frozen=True)
class Sharing:
    # For each shared parameter, one of SCOPES.
    scopes: Mapping[str, str]
    law: Kind
    # The series of each run.
    series: Mapping[str, str]


@dataclass(frozen=True)
class Dimension:
    """One measurement of one pipe, which has one error however many cases quote it."""

    line: Hashable
    name: str
    value: float
    sd: float


def measured_dimensions(case: Case) -> dict[str, Dimension]:
    # The pipes of a line hold their wave speeds too, which differ run by run.
    line = case.pipe or tuple(tuple(PipeSection.settings(pipe).items()) for pipe in case.pipes)
    return {
        name: Dimension(line, name, setting.value, setting.sd)
        for name, setting in case.settings().items()
        if define(name) in _DIMENSIONS and setting.value is not None and setting.sd
    }


def read_scopes(share: Iterable[str], runs: Sequence[Run]) -> dict[str, str]:
    """Parse "NAME", "NAME:temperature" and "NAME:law", and check them against the cases."""
    cases = [run.case for run in runs if run.case]
    fitted = {name for case in cases for name in _fitted(case)}
    scopes = {}
    for item in share:
        name, _, scope = (part.strip() for part in item.partition(":"))
        scopes[name] = scope = scope or "all"
        if scope not in SCOPES:
            raise InputError(f'share: "{scope}" in "{item}" is unknown. {suggest(scope, SCOPES)}')
        if cases and name not in fitted:
            raise InputError(f'share: no case fits "{name}". {suggest(name, sorted(fitted))}')
        if scope == "law" and split_name(name)[1] not in (*OF_MATERIAL, "modulus"):
            raise InputError(f'share: only a, the creep and modulus follow a law. Write "{name}" alone.')
        for case in cases:
            if scope != "all" and case.fluid.temperature is None:
                raise case.error("[fluid] temperature", f'missing, and sharing "{item}" needs it. Add it.')
    return scopes


def _fitted(case: Case) -> list[str]:
    try:
        # The onset and a broad wall's creep are fitted even where the case does not name them.
        brought = {
            scope.name_of(key): setting
            for section, scope in case.line
            for key, setting in CREEPS[section.creep].defaults(1.0).items()
        }
        return [name for name, setting in (brought | case.settings()).items() if not setting.held] + ["t0"]
    except InputError:
        return list(case.parameters)


def join(cases: Mapping[str, Case], alone: Mapping[str, Result], sharing: Sharing) -> Joint:
    """The runs as one model, starting from their separate fits."""
    members, sources = {}, dict[str, list[Parameter]]()
    measured: dict[Dimension, Link] = {}
    for run, case in cases.items():
        forward, links = _on_grid_of(forward_for(case), alone[run]), {}
        free, dimensions = [p for p in forward.parameters if p.free], measured_dimensions(case)
        for name in (parameter.name for parameter in free):
            links[name] = _link(name, run, alone, sharing)
            if name in dimensions and name not in sharing.scopes:
                links[name] = measured.setdefault(dimensions[name], links[name])
        for parameter in free:
            link = links[parameter.name]
            # A run between the ends of a law has no say in their bounds, their start or their prior.
            if len(link.weights) == 1:
                low = max(parameter.low, 1e-6 * parameter.high) if link.geometric else parameter.low
                start = replace(parameter, low=low, start=alone[run].best[parameter.name])
                follows = {
                    links[n].source: slope
                    for n, slope in parameter.follows.items()
                    if n in links and n not in sharing.scopes
                }
                sources.setdefault(link.source, []).append(replace(start, follows=follows))
        members[run] = Member(forward, links)
    parameters = {name: _merged(name, given) for name, given in sources.items()}
    starts = {name: parameter.value for name, parameter in parameters.items()}
    for run, member in members.items():
        for name, value in _adjusted(run, member, alone[run], starts, sources).items():
            own = parameters[name]
            parameters[name] = replace(own, value=float(np.clip(value, own.low, own.high)))
    return Joint.of(members, tuple(parameters.values()))


def _on_grid_of(forward: Forward, result: Result) -> Forward:
    forward = forward.on_grid_for(result.best)
    while forward.grid.get("reaches", 0) < result.run["grid"].get("reaches", 0) and (fine := forward.finer()):
        forward = fine
    return forward


def _link(name: str, run: str, alone: Mapping[str, Result], sharing: Sharing) -> Link:
    if (scope := sharing.scopes.get(name)) in (None, "all"):
        return Link({name if scope else f"{run}/{name}": 1.0}, scope="" if scope else run)
    series, here = sharing.series[run], alone[run].case.fluid.temperature or 0.0
    fitting = (found for r, found in alone.items() if sharing.series[r] == series and name in found.names)
    kelvins = [found.case.fluid.temperature or 0.0 for found in fitting]
    span = (min(kelvins), max(kelvins))
    if scope == "temperature" or span[1] - span[0] <= SAME_TEMPERATURE:
        # Each group is known by its coldest run.
        group = span[0]
        for kelvin in sorted(kelvins):
            group = kelvin if group + SAME_TEMPERATURE < kelvin <= here else group
        anchors = {group: 1.0}
    else:
        anchors = dict(zip(span, end_weights(sharing.law, span, here).tolist(), strict=True))
    weights = {f"{series} {kelvin - ZERO_CELSIUS:g}C/{name}": w for kelvin, w in anchors.items() if w}
    return Link(weights, scope == "law" and sharing.law == "arrhenius", (series, *anchors))


def _merged(name: str, given: list[Parameter]) -> Parameter:
    """Within the bounds of every run that has this very value, and at their median."""
    low, high = max(p.low for p in given), min(p.high for p in given)
    if not low < high:
        raise FitError(f'"{name}" cannot be shared: the runs\' bounds for it do not overlap. Fit it apart.')
    if prior := next((p for p in given if p.sd is not None), None):
        return replace(prior, name=name, low=low, high=high, start=None)
    start = np.median([p.start or 0.0 for p in given])
    return Parameter(name, given[0].definition, float(np.clip(start, low, high)), low, high, free=True)


def _adjusted(
    run: str, member: Member, alone: Result, starts: dict[str, float], sources: Mapping[str, list[Parameter]]
) -> dict[str, float]:
    """Starts for a run's own parameters that make up for the move of the shared ones, where that helps."""
    point, names = member.point(starts), np.array(alone.names)
    own = np.array([len(sources.get(f"{run}/{name}", ())) == 1 for name in names], bool)
    moved = np.array([point[name] - alone.best[name] for name in names])
    sd, correlation = np.sqrt(np.diag(alone.covariance)) + 1e-300, np.nan_to_num(alone.correlation)
    pull = correlation[own][:, ~own] @ np.linalg.pinv(correlation[~own][:, ~own], 1e-6)
    shifts = sd[own] * (pull @ (moved / sd)[~own])
    # A prior's value is its mean, which must stay.
    free = {parameter.name for parameter in member.forward.parameters if parameter.sd is None}
    shifted = {str(n): alone.best[n] + s for n, s in zip(names[own], shifts, strict=True) if n in free}
    measured = np.concatenate([channel.measured for channel in member.forward.channels])
    known = np.isfinite(measured)
    before, after = (
        np.sum((member.forward.predict(at)[0] - measured)[known] ** 2) for at in (point, point | shifted)
    )
    return {f"{run}/{name}": value for name, value in shifted.items()} if after < before else {}
