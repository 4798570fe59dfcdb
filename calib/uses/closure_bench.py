"""The rig on which closures are tried: a case without its valve law, and what a calibration found."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calib.case import Case
from calib.case.definitions import PARAMETER_NAMES, define, family
from calib.case.material import material_warnings
from calib.case.setting import Setting
from calib.covariance import bounded_normal
from calib.forward.base import Parameter
from calib.forward.hydraulics import Hydraulics
from calib.forward.lead_in import without_datum
from calib.forward.pipe_wall import has_wall
from calib.forward.simulation import prepare
from calib.result.parts import Caution
from calib.result.result import Result
from models.common import Array, Values
from models.transient import Manoeuvre, envelope

DRAWS = 400
_SAME_FLOW = 0.05  # relative
_OF_SENSORS = ("offset#", "position#")


@dataclass(frozen=True)
class Duty:
    """One value that a closure is designed for, in SI, and the error that the design allows for."""

    value: float
    sd: float | None
    source: Literal["case", "calibration"]


@dataclass(frozen=True)
class Bench:
    hydraulics: Hydraulics
    point: dict[str, float]
    # Values over the posterior and over the errors that the case gives. Empty where there is no calibration.
    draws: dict[str, Array]
    cautions: tuple[Caution, ...]
    calibrated: frozenset[str]

    @classmethod
    def from_case(cls, case: Case, result: Result | None) -> "Bench":
        if case.model.upstream == "measured":
            raise case.error(
                "[model] upstream",
                'a measured inlet belongs to the closure that was recorded. Use "reservoir" or "pump", with H0.',
            )
        law = {name: None for name in case.parameters if define(name).group == "valve"}
        case = case.replace(model={"valve": "linear"}, parameters=law | {"TF": 1.0})
        draws, cautions, taken = {}, [], {}
        if result is not None:
            taken = _taken(case, result)
            cautions = _doubts(case, result, taken)
            case = _holding(case, taken)
            draws = {name: values for name, values in result.draws(DRAWS).items() if name in taken}
            draws |= _measurement_draws(case)
        unsettled = {name: s for name, s in case.settings().items() if s.value is None and not s.from_lead_in}
        for name, setting in unsettled.items():
            if family(name) in _OF_SENSORS:
                continue
            if setting.start is None:
                raise case.error(
                    name,
                    'a design needs a value in place of "fit". Give one, or a calibration with --result.',
                )
            cautions.append(
                Caution("uncalibrated", f"{name} is at its start value. Calibrate it, or hold it.")
            )
        cautions += (Caution(*warning) for warning in material_warnings(case).items())
        return cls(*prepare(case), draws, tuple(cautions), frozenset(taken))

    @property
    def duty(self) -> dict[str, Duty]:
        values = self.point | {
            "a": self.hydraulics.speed(self.point),
            "f": self.hydraulics.friction_factor(self.point),
        }
        return {
            name: Duty(
                float(value),
                float(self.draws[name].std()) if name in self.draws else None,
                "calibration" if name in self.calibrated else "case",
            )
            for name, value in values.items()
            if define(name).group != "valve" and family(name) not in _OF_SENSORS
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
        return np.asarray(self.hydraulics.steady_head(self.point, np.array([0.0, self.point["length"]])))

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
    for name in without_datum(calibrated, len(result.case.sensors)) if result.case.sensors else ():
        if name in settings and settings[name].nominal is None and family(name) not in _OF_SENSORS:
            raise case.error(
                f"[parameters] {name}",
                "no sensor of the calibration had a known zero, so it does not show this head. Give a value.",
            )
        del calibrated[name]
    for name, value in result.best.items():
        group, fitted = define(name).group, name in result.names
        if name in PARAMETER_NAMES and group in ("speed", "creep"):
            taken[name] = value
        elif fitted and family(name) not in _OF_SENSORS and group not in ("valve", "bed"):
            is_open = name in settings and _leaves_open(settings[name], calibrated.get(name), value)
            if is_open or group == "friction" or (name in settings and group in ("speed", "inlet")):
                taken[name] = value
    if not taken or any("/" in name for name in result.best):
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
    measured = {n: s for n, s in case.settings().items() if s.sd and family(n) not in _OF_SENSORS}
    priors = [Parameter.from_setting(case, name, setting) for name, setting in measured.items()]
    if not priors:
        return {}
    mean, sd, low, high = np.array([(p.value, p.sd, p.low, p.high) for p in priors], float).T
    # Another seed than the posterior's draws have, or the two would move in step.
    return dict(zip(measured, bounded_normal(mean, np.diag(sd**2), low, high, DRAWS, seed=1).T, strict=True))


def _holding(case: Case, values: dict[str, float]) -> Case:
    """The case with these values held, wherever in it they belong."""
    pipe = case.to_dict()["pipe"]
    parameters: dict[str, float | None] = {}
    if "a" in values or any(define(name).group == "creep" for name in values):
        parameters |= {name: None for name in case.parameters if define(name).group == "creep"}
    if "a" not in values and has_wall(case):
        parameters["a"] = None
    for name, value in values.items():
        if name in PARAMETER_NAMES:
            parameters[name] = value
        elif layer := re.fullmatch(r"(\D+)(\d+)", name):
            pipe["layers"][int(layer[2]) - 1][layer[1]] = value
        else:
            pipe[name] = value
    return case.replace(pipe=pipe, parameters=parameters)


def _doubts(case: Case, result: Result, taken: dict[str, float]) -> list[Caution]:
    cautions = [Caution(c.code, f"From the calibration: {c.message}") for c in result.warnings]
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
        cautions.append(Caution("extrapolated", f"{message} Calibrate the pipe as it is in this case."))
    flow = case.parameters.get("Q0", Setting()).nominal
    if flow and "Q0" not in taken and abs(flow / result.best.get("Q0", flow) - 1) > _SAME_FLOW:
        for name in (name for name in ("H0", "Hv", "Hd", "f") if name in taken):
            message = (
                f"{name} was calibrated at a flow of {1e3 * result.best['Q0']:.4g} L/s, and may be another"
            )
            remedy = "Calibrate at this flow." if name == "f" else "Give its value at this flow."
            cautions.append(Caution("extrapolated", f"{message} at {1e3 * flow:.4g} L/s. {remedy}"))
    return cautions
