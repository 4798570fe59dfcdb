"""A case set up to be run with many sets of values, and what is read off each run."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib.case import Case, as_case
from calib.components.creep import COMPLIANCE, POWER_CREEP, POWER_EXPONENT
from calib.components.devices.device import DEVICE, PLACE
from calib.components.flow import FLOW
from calib.components.friction import BRUNONE, FACTOR
from calib.components.inlet import REFLECTION
from calib.components.valves.law import CLOSING_TIME, EXPONENT, OPENING
from calib.components.valves.polyline import KNEE, POINT
from calib.components.wall import SPEED
from calib.core import InputError, define, suggest
from calib.core.settings import read_setting
from calib.forward.transient.grid import (
    MOST_FIT_WORK,
    USUAL_WORK,
    check_work,
    default_reaches,
)
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.simulation import prepare
from calib.inference.least_squares import fit
from calib.observations.record import observe
from calib.result import Result
from calib.signals.peaks import find_extremes
from models.common import Array, Mask
from models.transient import Manoeuvre, heads

# What is read off a run, with its unit.
FEATURES = {"peak": "m", "peak_time": "s", "trough": "m", "period": "s", "decay": ""}
# Names alone, or for each name its values. None stands for the default values.
Ranges = Iterable[str] | Mapping[str, Any] | None

_DEFAULT_FACTORS = np.linspace(0.8, 1.2, 5)
_VARIED = (
    SPEED,
    COMPLIANCE,
    POWER_CREEP,
    POWER_EXPONENT,
    KNEE,
    POINT,
    CLOSING_TIME,
    OPENING,
    EXPONENT,
    FLOW,
    FACTOR,
    BRUNONE,
    REFLECTION,
)
_PERIODS, _SAMPLES_IN_PERIOD, _MOST_SAMPLES, _MOST_VALUES = 6, 200, 20_000, 100


class SensitivityModel:
    """Runs are read at the sensor nearest the valve, or at the valve if there is none."""

    def __init__(self, source: Case | str | Path | Result) -> None:
        case = source.case if isinstance(source, Result) else as_case(source)
        if case.measurements:
            raise case.error("[[measurements]]", "sensitivity is that of a transient. Give a case of one.")
        unknown = any(s.value is None and not s.from_lead_in for s in case.settings().values())
        if not isinstance(source, Result) and unknown and (case.record.file or case.record.data is not None):
            source = fit(case)
            for diagnostic in source.warnings:
                warnings.warn(f"in the fit ({diagnostic.code}): {diagnostic.message}", stacklevel=3)
        self.case, self.fitted = case, isinstance(source, Result)
        if isinstance(source, Result):
            self.hydraulics: Hydraulics = Hydraulics(
                case, observe(case) if Hydraulics(case).needs_record else None
            )
            self.point = dict(source.best)
        else:
            if all(sensor.reads_flow for sensor in case.sensors):
                at_valve = Hydraulics(case).line.sizes["total_length"]
                case = case.replace(sensors=[{"column": "valve", "position": at_valve}])
            self.hydraulics, self.point = prepare(case)
        positions = [self.point[sensor.position] for sensor in self.hydraulics.sensors.gauges]
        self.row = int(np.argmax(positions))
        self.sensor = str(case.sensors[self.hydraulics.sensors.gauges[self.row].row].column)

    def ranges(self, given: Ranges) -> dict[str, Array]:
        """The rising values of each parameter to vary, in SI."""
        varied = (SPEED, FACTOR) if self.case.friction in ("steady", "brunone") else (SPEED,)
        derived = self.hydraulics.line.derived(self.point)
        nominal = {
            name: float(value) for name, value in derived.items() if define(name) in varied
        } | self.point
        if given is None:
            given = [name for kind in _VARIED for name in nominal if define(name) is kind and nominal[name]]
            given += [name for name in nominal if define(name).group is DEVICE and define(name) is not PLACE]
        given = [given] if isinstance(given, str) else given
        found = {}
        for name, values in (given if isinstance(given, Mapping) else dict.fromkeys(given)).items():
            if name not in nominal:
                raise self.case.error(name, f"the case has no such parameter. {suggest(name, nominal)}")
            found[name] = self._values(name, values, nominal[name])
        if not found:
            raise InputError("parameters: none is named. Name one or more, or leave it out.")
        return found

    def _values(self, name: str, given: Any, nominal: float) -> Array:
        if given is None:
            values = np.clip(nominal * _DEFAULT_FACTORS, define(name).low, define(name).high)
        else:
            listed = given if np.ndim(given) else [given]
            density = self.hydraulics.liquid.density
            try:
                values = np.array([read_setting({"value": v}, name, density).value for v in listed], float)
            except InputError as error:
                raise self.case.error(name, str(error)) from None
        if not 2 <= len(values := np.unique(values)) <= _MOST_VALUES:
            raise self.case.error(name, f"give from 2 to {_MOST_VALUES} different values to vary it over.")
        return values

    def grid(self, ranges: Mapping[str, Array]) -> tuple[Array, int]:
        """Times and reaches that suit every value in `ranges`."""
        hydraulics = self.hydraulics
        ends = [self.point] + [
            self.point | {name: float(v[i])} for name, v in ranges.items() for i in (0, -1)
        ]
        periods = [4 * hydraulics.transit(point) for point in ends]
        valves = [hydraulics.valve.manoeuvre(point) for point in ends]
        start = min(float(valve.t0) for valve in valves) - min(periods) / 4
        end = max(float(valve.t0 + _closing_time(valve)) for valve in valves) + _PERIODS * max(periods)
        if hydraulics.inlet is not None:
            # Nothing is known of a measured inlet beyond its record.
            start, end = max(start, hydraulics.inlet[0][0]), min(end, hydraulics.inlet[0][-1])
        reaches = max(default_reaches(hydraulics, point, end - start, budget=USUAL_WORK) for point in ends)
        for point in ends:
            check_work(hydraulics, point, reaches, end - start, MOST_FIT_WORK)
        count = min(int(_SAMPLES_IN_PERIOD * (end - start) / min(periods)), _MOST_SAMPLES)
        return np.linspace(start, end, count), reaches

    def run(self, changes: Mapping[str, Array], times: Array, reaches: int) -> Array:
        """The head in m, a row for each set, in one batch. NaN where the model cannot be solved."""
        rig = self.hydraulics.rig({**self.point, **changes})
        traces = heads(rig, self.hydraulics.scheme(reaches), times)[:, self.row]
        return np.broadcast_to(traces, (len(next(iter(changes.values()))), len(times)))

    def read(self, changes: Mapping[str, Array], times: Array, traces: Array) -> list[list[float]]:
        """`FEATURES` of each of the runs that `changes` gave. NaN for what one does not show."""
        hydraulics, rows = self.hydraulics, []
        for index, trace in enumerate(traces):
            point = self.point | {name: float(values[index]) for name, values in changes.items()}
            valve = hydraulics.valve.manoeuvre(point)
            free = times > valve.t0 + _closing_time(valve)
            ringing = _ringing(trace[free], times[1] - times[0], 4 * hydraulics.transit(point))
            rows.append([*_first_swing(times, trace, free), *ringing])
        return rows


def _closing_time(valve: Manoeuvre) -> float:
    # A measured position goes on to the end of its record.
    openings = np.ravel(valve.openings)
    left = openings.max() - openings if valve.from_rest else openings - openings.min()
    return float(np.ravel(valve.times)[np.argmax(left <= 0.005)])


def _first_swing(times: Array, trace: Array, free: Mask) -> tuple[float, float, float]:
    centre = trace[free].mean() if free.sum() > 3 * _SAMPLES_IN_PERIOD else trace[0]
    found = find_extremes(times, trace - centre, 1e-3 * np.ptp(trace))
    if not found.size:
        return np.nan, np.nan, np.nan
    return trace[found[0]], times[found[0]], trace[found[1]] if found.size > 1 else np.nan


def _ringing(trace: Array, step: float, period: float) -> tuple[float, float]:
    """The period and decrement of the fundamental, by Prony's method. `period` is the elastic one.

    Counted peaks would jump wherever a closure all but cancels the fundamental, and spoil every variance.
    """
    lag = max(1, round(period / 6 / step))
    if len(trace) < 12 * lag or not np.isfinite(trace).all():
        return np.nan, np.nan
    # A window of most of a period takes out the harmonics, and a difference the level.
    smooth = np.convolve(trace, np.hanning(4 * lag), "valid")
    swing = smooth[lag:] - smooth[:-lag]
    lagged = sliding_window_view(swing, 3 * lag + 1)[:, ::-lag]
    # Each cycle counts alike until it is faint, or the first would decide it all.
    sizes = np.linalg.norm(lagged, axis=1, keepdims=True)
    lagged = lagged / (sizes + 0.02 * sizes.max() + 1e-300)
    # Three roots: the swing's pair, and one for the slow relaxation of creep.
    roots = np.roots([1, *np.linalg.lstsq(lagged[:, 1:], -lagged[:, 0])[0]])
    root = roots[np.argmax(roots.imag)]
    if root.imag <= 0:
        return np.nan, np.nan
    lags = 2 * np.pi / float(np.angle(root))
    return lags * lag * step, -lags * float(np.log(abs(root)))
