"""The three forms of the staged method (Wang 2023, §4.1.1 to 4.1.3), and where it starts."""

from dataclasses import dataclass, replace

import numpy as np

from calib.case.definitions import define
from calib.forward.transient import Transient
from calib.problem.misfit import Misfit
from calib.problem.search import descend
from calib.signals.peaks import find_oscillation
from calib.study.speeds import Speeds
from models.common import Array, Mask

_DRAWS, _TRIED = 512, 12


@dataclass(frozen=True)
class Stage:
    name: str
    basis: str
    # The errors in this stage's part of the record, and the parameters that it may change.
    misfit: Misfit
    moving: Mask

    def cost(self, batch: Array) -> Array:
        return (self.misfit.errors(batch) ** 2).sum(axis=1)


@dataclass(frozen=True)
class Plan:
    form: str
    stages: tuple[Stage, ...]
    whole: Misfit
    start: Array

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return _draw(self.whole, rng, count)


def plan_for(model: Transient) -> Plan:
    record, whole, clues = model.record, Misfit(model), model.clues
    swings = [find_oscillation(record.signal.times, heads) for heads in record.signal.heads]
    speeds, swing = Speeds(record, clues.settings, swings), swings[record.main]
    marks = clues.marks
    # The first peak ends as the head falls from it.
    fall = swing.crossings[1] if swing and swing.troughs.size else marks.crest + (marks.width or np.inf)
    # What was measured, with an sd, stays as measured: the method has no place for a prior.
    groups = np.array([define(p.name).group if p.sd is None else "measured" for p in whole.free], str)

    creep = Stage(
        "creep", "the phase and decay after the first peak", _part(model, fall, np.inf), groups == "creep"
    )
    valve = Stage("valve law", "the first peak", _part(model, -np.inf, fall), groups == "valve")
    # On the first period alone, the valve law can stand in for the speed, and the rounds then drift.
    speed = Stage("wave speed", "all the peaks and periods", whole, groups == "speed")
    rest = Stage(
        "the rest", "the whole record", whole, ~np.isin(groups, ["creep", "valve", "speed", "measured"])
    )
    if not record.hydraulics.elements:
        form, stages = "elastic", [speed, valve]
    elif speeds.closure().value == "direct":
        # The law has no effect to speak of, but the model still needs to know when the valve shut.
        form, stages = "viscoelastic, direct closure", [replace(valve, name="closing time"), creep, speed]
    else:
        form, stages = "viscoelastic, indirect closure", [creep, valve, speed]
    # Creep slows the oscillation, but hardly the front.
    estimates = [speeds.period(), speeds.travel(), speeds.joukowsky(), speeds.formula()]
    estimates = estimates[1:] + estimates[:1] if record.hydraulics.elements else estimates
    a = next((float(found.value) for found in estimates if found.value), clues.speeds[0])
    a = max(a, float(speeds.period().value or 0.0))
    return Plan(form, tuple(s for s in (*stages, rest) if s.moving.any()), whole, _start(valve, a))


def _part(model: Transient, start: float, end: float) -> Misfit:
    """The errors between two times, or everywhere if too few samples lie there."""
    channels = []
    for channel in model.channels:
        inside = (start <= channel.x) & (channel.x <= end)
        if np.isfinite(channel.measured[inside]).sum() < 10:
            return Misfit(model)
        inside[: channel.zeroed_on] = True
        channels.append(replace(channel, measured=np.where(inside, channel.measured, np.nan)))
    return Misfit(replace(model, channels=tuple(channels)))


def _start(valve: Stage, a: float) -> Array:
    """The wave speed as read, the user's starts, and a rough valve law and creep from the first peak."""
    misfit = valve.misfit
    if not misfit.free:
        return np.empty(0)
    given = {"a": a} | {p.name: p.value for p in misfit.free if p.start is not None or p.sd is not None}
    guesses = misfit.point(_draw(misfit, np.random.default_rng(0), _DRAWS))
    trials = misfit.in_order(misfit.vector(guesses | {name: np.full(_DRAWS, v) for name, v in given.items()}))
    nearest = trials[np.argsort(valve.cost(trials), kind="stable")[:_TRIED]]
    # Creep would make up for a valve law that is far out, and lead the rounds astray.
    return descend(misfit, nearest, valve.moving, steps=10)[0]


def _draw(misfit: Misfit, rng: np.random.Generator, count: int) -> Array:
    even = misfit.point(rng.uniform(misfit.low, misfit.high, (count, len(misfit.low))))
    return misfit.in_order(misfit.vector(even | misfit.forward.guesses(rng, count)))
