"""The rig on which closures are tried: a case without its valve law, and what a calibration found."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calib.case import Case
from calib.case.material import material_priors
from calib.components.bed import BED
from calib.components.creep import CREEP
from calib.components.flow import INLET_HEAD, VALVE_HEAD
from calib.components.friction import FACTOR, LOSSES
from calib.components.inlet import INLET
from calib.components.sensors import is_of_sensor, without_datum
from calib.components.valves.law import OUTLET_HEAD, VALVE
from calib.components.wall import ELASTICITY, SPEED
from calib.core import Diagnostic, Setting, bounded_normal, define, parameters_from, split_name
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.simulation import prepare
from calib.result import Result
from models.common import Array, Values
from models.transient import Manoeuvre, envelope

DRAWS = 400
# Air, a branch or a cavity can lengthen the period. A design on a line watches so many times longer.
_SLOWED_BY_DEVICES = 2
_STEADY_POINTS = 65
_SAME_FLOW = 0.05  # relative


@dataclass(frozen=True)
class Duty:
    """One value that a closure is designed for, in SI, and the error that the design allows for."""

    value: float
    sd: float | None
    source: Literal["case", "calibration"]


@dataclass(frozen=True)
class ClosureModel:
    hydraulics: Hydraulics
    point: dict[str, float]
    # Values over the posterior and over the errors that the case gives. Empty with no calibration or material.
    draws: dict[str, Array]
    diagnostics: tuple[Diagnostic, ...]
    calibrated: frozenset[str]

    @classmethod
    def from_case(cls, case: Case, result: Result | None) -> "ClosureModel":
        if case.model.upstream == "measured":
            raise case.error(
                "[model] upstream",
                'a measured inlet belongs to the closure that was recorded. Use "reservoir" or "pump", with H0.',
            )
        law = {name: None for name in case.parameters if define(name).group is VALVE}
        case = case.replace(model={"valve": "linear"}, parameters=law | {"TF": 1.0})
        draws, diagnostics, taken = {}, [], {}
        if result is not None:
            taken = _taken(case, result)
            diagnostics = _doubts(case, result, taken)
            case = _holding(case, taken)
            draws = {name: values for name, values in result.draws(DRAWS).items() if name in taken}
        if result is not None or any(material_priors(case)):
            draws |= _measurement_draws(case)
        unsettled = {name: s for name, s in case.settings().items() if s.value is None and not s.from_lead_in}
        for name, setting in unsettled.items():
            if is_of_sensor(name):
                continue
            if setting.start is None:
                raise case.error(
                    name,
                    'a design needs a value in place of "fit". Give one, or a calibration with --result.',
                )
            diagnostics.append(
                Diagnostic("uncalibrated", f"{name} is at its start value. Calibrate it, or hold it.")
            )
        hydraulics, point = prepare(case)
        return cls(hydraulics, point, draws, (*diagnostics, *hydraulics.diagnostics(point)), frozenset(taken))

    @property
    def duty(self) -> dict[str, Duty]:
        derived = self.hydraulics.line.derived(self.point)
        values = self.point | {
            name: value for name, value in derived.items() if define(name) in (SPEED, FACTOR)
        }
        return {
            name: Duty(
                float(value),
                float(self.draws[name].std()) if name in self.draws else None,
                "calibration" if name in self.calibrated else "case",
            )
            for name, value in values.items()
            if define(name).group is not VALVE and not is_of_sensor(name)
        }

    @property
    def period(self) -> float:
        """That of the fundamental, or more: 4L/a, lengthened by creep, and by narrow pipes before wide ones."""
        rig = self.hydraulics.rig(self.point)
        elastic = 4 * float(rig.transit)
        inertance: Values = 0.0
        compliance: Values = 0.0
        for pipe in rig.pipes:
            # Elements much slower than the oscillation hardly take part in it.
            creep = sum(J * min(1.0, elastic / float(tau)) for J, tau in pipe.creep)
            give = 1 / pipe.a**2 + rig.density * pipe.constraint * pipe.diameter / pipe.thickness * creep
            inertance, compliance = (
                inertance + pipe.length / pipe.diameter**2,
                compliance + give * pipe.length * pipe.diameter**2,
            )
        return 4 * math.sqrt(inertance * compliance) * (1 if rig.plain else _SLOWED_BY_DEVICES)

    @property
    def steady(self) -> Array:
        """The steady pressure head along the line."""
        rig = self.hydraulics.rig(self.point)
        return np.asarray(rig.steady_head(np.linspace(0, rig.length, 2 if rig.plain else _STEADY_POINTS)))

    def envelopes(self, laws: Array, reaches: int, duration: float, draws: int = 0) -> tuple[Array, Array]:
        """Highest and lowest pressure head as (laws, draws, nodes), from one batch of solves.

        A law is its knots, as (times, openings). With no `draws`, the best values are used.
        """
        point: dict[str, Values] = dict(self.point)
        sets = draws if self.draws and draws else 1
        if draws:
            point |= {name: np.tile(values[:draws], len(laws)) for name, values in self.draws.items()}
        times, openings = np.repeat(laws, sets, axis=0).transpose(1, 0, 2)
        valve = Manoeuvre(0.0, times, openings, leak=point.get("leak", 0.0))
        rig = replace(self.hydraulics.rig(point), valve=valve, positions=(), flow_positions=())
        high, low = envelope(rig, self.hydraulics.scheme(reaches), duration)
        return high.reshape(len(laws), sets, -1), low.reshape(len(laws), sets, -1)


def _taken(case: Case, result: Result) -> dict[str, float]:
    """The result gives the wall, what it fitted of the losses, and whatever the case leaves to it."""
    settings, calibrated, taken = case.settings(), result.case.settings(), {}
    for name in without_datum(calibrated, result.case.sensors):
        if name in settings and settings[name].nominal is None and not is_of_sensor(name):
            raise case.error(
                f"[parameters] {name}",
                "no sensor of the calibration had a known zero, so it does not show this head. Give a value.",
            )
        del calibrated[name]
    pipes = {scope.name for _, scope in case.line}
    for name, value in result.best.items():
        if (
            split_name(name)[0] not in pipes
            and name not in settings
            and (split_name(name)[0] or define(name).group in (ELASTICITY, CREEP, LOSSES))
        ):
            continue
        group, fitted = define(name).group, name in result.names
        if define(name).in_table and split_name(name)[0] in pipes and group in (ELASTICITY, CREEP):
            taken[name] = value
        elif fitted and not is_of_sensor(name) and group not in (VALVE, BED):
            is_open = name in settings and _leaves_open(settings[name], calibrated.get(name), value)
            if is_open or group is LOSSES or (name in settings and group in (ELASTICITY, INLET)):
                taken[name] = value
    if not taken:
        raise case.error(
            "--result",
            f'"{result.case.name}" is no calibration of this line. Give the fit of a record of it.',
        )
    return taken


def _leaves_open(setting: Setting, calibrated: Setting | None, value: float) -> bool:
    """Whether the case says no more of a quantity than the calibration's own did, or nothing against its value."""
    within = (setting.min is None or setting.min <= value) and (setting.max is None or value <= setting.max)
    return setting == calibrated or (setting.nominal is None and within)


def _measurement_draws(case: Case) -> dict[str, Array]:
    """Of each value that the case gives with an sd, or takes from a material file."""
    measured = {n: s for n, s in case.settings().items() if s.sd and not is_of_sensor(n)}
    priors = parameters_from(measured, {}, case.error)
    if not priors:
        return {}
    mean, sd, low, high = np.array([(p.value, p.sd, p.low, p.high) for p in priors], float).T
    covariance = np.diag(sd**2)
    for prior in material_priors(case):
        rows = list(map(list(measured).index, prior.names))
        covariance[np.ix_(rows, rows)] = prior.covariance
    # Another seed than the posterior's draws have, or the two would move in step.
    return dict(zip(measured, bounded_normal(mean, covariance, low, high, DRAWS, seed=1).T, strict=True))


def _holding(case: Case, values: dict[str, float]) -> Case:
    """The case with these values held, wherever in it they belong."""
    # The calibration's creep stands in for all of the case's, and its moduli for a wave speed.
    walls = {split_name(name)[0] for name in values if define(name) is SPEED or define(name).group is CREEP}
    described = {scope.name for section, scope in case.line if section.has_wall}
    stale = [
        name
        for name in case.settings()
        if (define(name).group is CREEP and split_name(name)[0] in walls)
        or (define(name) is SPEED and split_name(name)[0] in described)
    ]
    case = case.with_pipes(lambda pipe: pipe | {"creep": None} if pipe.get("name", "") in walls else pipe)
    return case.with_settings(dict.fromkeys(stale) | values)


def _conditions(case: Case, pipes: list[str]) -> dict[tuple[str, str], object]:
    """What the a and J of these pipes go with."""
    found: dict[tuple[str, str], object] = {}
    for pipe, scope in (described for described in case.line if described.scope.name in pipes):
        own = {
            "bore": pipe.diameter.nominal,
            "wall": (pipe.thickness and pipe.thickness.nominal, pipe.poisson, pipe.constraint),
            "support": pipe.support,
            "liquid": case.fluid.liquid.density,
            "friction model": case.friction,
        }
        found |= {(scope.name, key): value for key, value in own.items()}
    return found


def _doubts(case: Case, result: Result, taken: dict[str, float]) -> list[Diagnostic]:
    diagnostics = [Diagnostic(c.code, f"From the calibration: {c.message}", c.cause) for c in result.warnings]
    ours, theirs = (
        _conditions(c, [split_name(n)[0] for n in taken if define(n) is SPEED]) for c in (case, result.case)
    )
    if differing := list(dict.fromkeys(key[1] for key in ours if ours[key] != theirs.get(key))):
        message = f"The calibration had another {' and '.join(differing)}, and its a and J go with that."
        diagnostics.append(Diagnostic("extrapolated", f"{message} Calibrate the pipe as it is in this case."))
    flow = case.parameters.get("Q0", Setting()).nominal
    if flow and "Q0" not in taken and abs(flow / result.best.get("Q0", flow) - 1) > _SAME_FLOW:
        for name in (name for name in taken if define(name) in (INLET_HEAD, VALVE_HEAD, OUTLET_HEAD, FACTOR)):
            message = (
                f"{name} was calibrated at a flow of {1e3 * result.best['Q0']:.4g} L/s, and may be another"
            )
            remedy = "Calibrate at this flow." if define(name) is FACTOR else "Give its value at this flow."
            diagnostics.append(Diagnostic("extrapolated", f"{message} at {1e3 * flow:.4g} L/s. {remedy}"))
    return diagnostics
