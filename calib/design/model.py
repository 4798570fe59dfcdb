"""The rig on which closures are tried: a case without its valve law, and what a calibration found."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calib.case import Case
from calib.components.bed import BED
from calib.components.creep import CREEP
from calib.components.friction import LOSSES
from calib.components.inlet import INLET
from calib.components.sensors import is_of_sensor, without_datum
from calib.components.valves.law import VALVE
from calib.components.wall import ELASTICITY
from calib.core.covariance import bounded_normal
from calib.core.definitions import define
from calib.core.diagnostics import Diagnostic
from calib.core.parameters import parameters_from
from calib.core.settings import Setting
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.simulation import prepare
from calib.result.result import Result
from models.common import Array, Values
from models.transient import Manoeuvre, envelope

DRAWS = 400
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
    # Values over the posterior and over the errors that the case gives. Empty where there is no calibration.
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
        values = self.point | {
            "a": self.hydraulics.speed(self.point),
            "f": self.hydraulics.pipe.friction.factor(self.point),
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
        """4L/a, lengthened by as much as creep can slow the wave."""
        rig = self.hydraulics.rig(self.point)
        # Elements much slower than the oscillation hardly take part in it.
        period = 4 * self.hydraulics.transit(self.point)
        creep = sum(compliance * min(1.0, period / float(tau)) for compliance, tau in rig.creep)
        return period * math.sqrt(
            1 + rig.density * rig.a**2 * rig.constraint * rig.diameter / rig.thickness * creep
        )

    @property
    def steady(self) -> Array:
        """The steady pressure head at the inlet and at the valve."""
        return np.asarray(
            self.hydraulics.steady_head(self.point, np.array([0.0, self.hydraulics.length(self.point)]))
        )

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
        rig = replace(self.hydraulics.rig(point), valve=valve, positions=())
        high, low = envelope(rig, self.hydraulics.scheme(reaches), duration)
        return high.reshape(len(laws), sets, -1), low.reshape(len(laws), sets, -1)


def _taken(case: Case, result: Result) -> dict[str, float]:
    """The result gives the wall, what it fitted of the losses, and whatever the case leaves to it."""
    settings, calibrated, taken = case.settings(), result.case.settings(), {}
    for name in without_datum(calibrated):
        if name in settings and settings[name].nominal is None and not is_of_sensor(name):
            raise case.error(
                f"[parameters] {name}",
                "no sensor of the calibration had a known zero, so it does not show this head. Give a value.",
            )
        del calibrated[name]
    for name, value in result.best.items():
        group, fitted = define(name).group, name in result.names
        if define(name).in_table and group in (ELASTICITY, CREEP):
            taken[name] = value
        elif fitted and not is_of_sensor(name) and group not in (VALVE, BED):
            is_open = name in settings and _leaves_open(settings[name], calibrated.get(name), value)
            if is_open or group is LOSSES or (name in settings and group in (ELASTICITY, INLET)):
                taken[name] = value
    if not taken:
        raise case.error(
            "--result",
            f'"{result.case.name}" is no calibration of this one pipe. Give the fit of a record of it.',
        )
    return taken


def _leaves_open(setting: Setting, calibrated: Setting | None, value: float) -> bool:
    """Whether the case says no more of a quantity than the calibration's own did, or nothing against its value."""
    within = (setting.min is None or setting.min <= value) and (setting.max is None or value <= setting.max)
    return setting == calibrated or (setting.nominal is None and within)


def _measurement_draws(case: Case) -> dict[str, Array]:
    """Of each value that the case gives with an sd."""
    measured = {n: s for n, s in case.settings().items() if s.sd and not is_of_sensor(n)}
    priors = parameters_from(measured, {}, case.error)
    if not priors:
        return {}
    mean, sd, low, high = np.array([(p.value, p.sd, p.low, p.high) for p in priors], float).T
    # Another seed than the posterior's draws have, or the two would move in step.
    return dict(zip(measured, bounded_normal(mean, np.diag(sd**2), low, high, DRAWS, seed=1).T, strict=True))


def _holding(case: Case, values: dict[str, float]) -> Case:
    """The case with these values held, wherever in it they belong."""
    pipe = case.to_dict()["pipe"]
    parameters: dict[str, float | None] = {}
    if "a" in values or any(define(name).group is CREEP for name in values):
        parameters |= {name: None for name in case.parameters if define(name).group is CREEP}
    if "a" not in values and case.pipe.has_wall:
        parameters["a"] = None
    for name, value in values.items():
        if define(name).in_table:
            parameters[name] = value
        elif (kind := define(name)).count:
            pipe["layers"][kind.names.index(name)][kind.key] = value
        else:
            pipe[name] = value
    return case.replace(pipe=pipe, parameters=parameters)


def _doubts(case: Case, result: Result, taken: dict[str, float]) -> list[Diagnostic]:
    diagnostics = [Diagnostic(c.code, f"From the calibration: {c.message}") for c in result.warnings]
    ours, theirs = (
        {
            "bore": c.pipe.diameter.nominal,
            "wall": (c.pipe.thickness and c.pipe.thickness.nominal, c.pipe.poisson, c.pipe.constraint),
            "support": c.pipe.support,
            "liquid": c.fluid.liquid.density,
            "friction model": c.model.friction,
        }
        for c in (case, result.case)
    )
    if (differing := [key for key in ours if ours[key] != theirs[key]]) and "a" in result.best:
        message = f"The calibration had another {' and '.join(differing)}, and its a and J go with that."
        diagnostics.append(Diagnostic("extrapolated", f"{message} Calibrate the pipe as it is in this case."))
    flow = case.parameters.get("Q0", Setting()).nominal
    if flow and "Q0" not in taken and abs(flow / result.best.get("Q0", flow) - 1) > _SAME_FLOW:
        for name in (name for name in ("H0", "Hv", "Hd", "f") if name in taken):
            message = (
                f"{name} was calibrated at a flow of {1e3 * result.best['Q0']:.4g} L/s, and may be another"
            )
            remedy = "Calibrate at this flow." if name == "f" else "Give its value at this flow."
            diagnostics.append(Diagnostic("extrapolated", f"{message} at {1e3 * flow:.4g} L/s. {remedy}"))
    return diagnostics
