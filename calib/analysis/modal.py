"""The resonances that a record shows, and what they say of the wall."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.analysis.inspection import around_event, is_case
from calib.analysis.ringing_wall import RingingWall, Wall
from calib.case import Case, as_case
from calib.components.creep import CREEP
from calib.components.flow import FLOW, INLET_HEAD, VALVE_HEAD
from calib.components.friction import LOSSES
from calib.components.sensors import is_of_sensor
from calib.components.valves.law import OUTLET, VALVE
from calib.components.wall import ELASTICITY
from calib.core import Diagnostic, InputError, Point, define, plain, split_name
from calib.forward.transient.diagnosis import CAVITATION_MARGIN
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.model import Transient
from calib.records import read_record
from calib.records.read import paths_in
from calib.result import Result, load_result
from calib.signals.ringdown import Ringdown, find_ringdown
from models.common import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A mode that the line cannot explain is warned of above this share of the largest amplitude, and below this
# multiple of the lowest frequency. Higher ones lie too close to be numbered.
_LOUD, _LOW = 0.05, 8
_UNCLEAR_VALVES = ("measured", "opening")


@dataclass(frozen=True, eq=False, repr=False)
class Modes:
    """What `modes` found, by column.

    Attributes:
        walls: With a case, what each mode says of the wall; None for a mode that is no resonance of the line.
        result: The fit whose curves the figure shows, if there is one.
    """

    title: str
    synthetic: bool
    columns: dict[str, Ringdown]
    units: dict[str, str | None]
    inputs: tuple[Path, ...]
    walls: dict[str, list[Wall | None]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    result: Result | None = None

    def to_dict(self) -> dict[str, Any]:
        """What `calib modes --json` prints, in SI."""
        document = {
            "title": self.title,
            "synthetic": self.synthetic,
            "modes": {name: list(self._rows(name)) for name in self.columns},
            "windows": {name: ringdown.window for name, ringdown in self.columns.items()},
            "notes": self.notes,
            "warnings": [warning.to_dict() for warning in self.warnings],
        }
        return plain(document)

    def _rows(self, name: str) -> Iterator[dict[str, float]]:
        modes = self.columns[name].modes
        for mode, wall in zip(modes, self.walls.get(name) or [None] * len(modes), strict=True):
            found = {"frequency": (mode.frequency, mode.errors[0]), "decay": (mode.decay, mode.errors[1])}
            found |= {key.replace("phase", "wave"): pair for key, pair in (wall or {}).items()}
            row = {key + end: pair[i] for key, pair in found.items() for i, end in enumerate(("", "_stderr"))}
            yield row | {"amplitude": mode.amplitude}

    def plot(self) -> "Figure":
        """The spectrum, and the wall's compliance at each mode where that is known."""
        from calib.output.modes import figure

        return figure(self)

    def __repr__(self) -> str:
        from calib.output import modes, text_of

        return text_of(modes.blocks(self))


def modes(source: Any, *, start: float | None = None, **reading: Any) -> Modes:
    """Read the frequencies and decay rates of a record's free oscillation, with their errors.

    With a case or a result, each also gives a wave speed and a complex compliance, with friction taken out.

    Args:
        source: A case or its file (.toml), a `Result` or its folder, or a record as `read_record` takes it.
        start: When the oscillation is free, in s on the record's clock. The default is the end of the closure
            where that is known, and else is found from the record.
        **reading: For a record, the keywords of `read_record`.

    Returns:
        The modes of each column, which print as tables and have `plot` and `to_dict`.

    Raises:
        InputError: The source cannot be read, `start` is outside it, or `reading` is given with a case.
    """
    if isinstance(source, str | os.PathLike) and (
        Path(source).is_dir() or Path(source).name == "result.json"
    ):
        source = load_result(Path(source))
    if not (isinstance(source, Result) or is_case(source)):
        return _of_record(source, start, reading)
    if given := [key for key, value in reading.items() if value is not None]:
        raise InputError(f"{given[0]}: a case says how its record is read. Set it there, under [record].")
    case = source.case if isinstance(source, Result) else as_case(source)
    if case.measurements:
        raise case.error(
            "[[measurements]]", "modes are read from a pressure record. Give a case with a [record]."
        )
    return _of_result(source, start) if isinstance(source, Result) else _of_case(case, start)


def _of_record(source: Any, start: float | None, reading: dict[str, Any]) -> Modes:
    if case_file := next(filter(is_case, paths_in(source)), None):
        raise InputError(f"{case_file} is a case file, which names its own record. Give it alone.")
    frame = read_record(source, **reading)
    times = frame.index.to_numpy()
    _check_start(start, times)
    columns = {}
    for name, values in frame.items():
        x, y = around_event(times, values.to_numpy()) if start is None else (times, values.to_numpy())
        columns[name] = find_ringdown(x, y, start)
    units = {name: frame.attrs["units"].get(name) for name in columns}
    return _remarked(
        Modes(frame.attrs["source"], frame.attrs["synthetic"], columns, units, tuple(paths_in(source)))
    )


def _of_result(result: Result, start: float | None) -> Modes:
    if not result.traces:
        raise InputError(f"{result.case.name}: the result has no traces. Keep fit.csv beside result.json.")
    errors = dict(zip(result.names, np.sqrt(np.diag(result.covariance)).tolist(), strict=True))
    signals = {name: (t.fitted.x, t.measured, t.quantity[1]) for name, t in result.traces.items()}
    found = _of_line(result.case, signals, result.best, errors, [], start, result.synthetic)
    return replace(found, result=result)


def _of_case(case: Case, start: float | None) -> Modes:
    # Neither the wave speed nor the closure is needed, so the case may leave them out.
    settings, (section, scope) = case.settings(), case.specimen
    unsaid = ["TF"] * (case.model.valve == "linear") + [scope.name_of("a")] * (not section.has_wall)
    model = Transient.from_case(case.with_settings({name: "fit" for name in unsaid if name not in settings}))
    seen, given = model.seen, model.hydraulics.settings
    sought = [name for name, setting in given.items() if setting.value is None]
    # A fair value will do for these, which act on friction and on devices alone.
    fair = {FLOW: seen.flow, INLET_HEAD: seen.marks.level, VALVE_HEAD: seen.marks.level}
    point = {
        p.name: p.value for p in model.parameters if not (p.name in sought and p.definition.group is LOSSES)
    }
    point |= {name: fair[define(name)] for name in sought if define(name) in fair}
    found = _of_line(
        model.case,
        {c.name: (c.x, c.scale * c.measured, c.quantity[1]) for c in model.channels},
        point,
        {name: setting.sd for name, setting in given.items() if setting.sd},
        [name for name in sought if name in point and define(name) not in fair],
        start,
        bool(model.provenance["synthetic"]),
    )
    return replace(found, warnings=(*model.slips, *found.warnings))


def _of_line(
    case: Case,
    signals: dict[str, tuple[Array, Array, str]],
    point: Point,
    errors: dict[str, float],
    unknown: list[str],
    start: float | None,
    synthetic: bool,
) -> Modes:
    """`signals` has the times, values and unit of each predicted sensor. The `unknown` are mere guesses in `point`."""
    law = {name: None for name in case.parameters if define(name).group is VALVE}
    hydraulics = Hydraulics(case.replace(model={"valve": "linear"}, parameters=law | {"TF": 1.0}))
    rows = dict(zip(hydraulics.sensors.predicted, signals, strict=True))
    main = max(hydraulics.sensors.gauges, key=lambda sensor: float(point[sensor.position]))
    times, heads, _ = signals[rows[main]]
    _check_start(start, times)
    if start is None and case.model.valve not in _UNCLEAR_VALVES and not {"t0", "TF", "TB"} & set(unknown):
        start = float(point["t0"] + point["TF"] + point.get("TB", 0.0))
    first = find_ringdown(times, heads, start)
    columns = {
        name: first if name == rows[main] else find_ringdown(x, values, first.window[0])
        for name, (x, values, _) in signals.items()
    }
    found = Modes(
        case.name, synthetic, columns, {name: s[2] for name, s in signals.items()}, tuple(case.inputs)
    )
    zeroed = case.sensors[main.row].offset is None
    if (
        zeroed
        and np.nanmin(heads[times >= first.window[0]], initial=np.inf)
        < hydraulics.vapour_head + CAVITATION_MARGIN
    ):
        message = (
            "The head falls to the vapour pressure, and cavities do not ring linearly. Give a later start."
        )
        return _remarked(replace(found, warnings=(Diagnostic("cavitation", message),)))
    needed = [name for name in unknown if _matters(name, hydraulics)]
    if (obstacle := _obstacle(case, point, needed)) or not first.modes:
        return _remarked(
            replace(found, notes=(f"No wave speed is given: {obstacle or 'no mode was found.'}",))
        )
    errors = {name: error for name, error in errors.items() if _matters(name, hydraulics)}
    point = {**point, "t0": 0.0, "TF": 1.0}
    wall = RingingWall(hydraulics, point, errors, first, float(point[main.position]))
    walls = {name: wall.walls(ringdown.modes) for name, ringdown in columns.items()}
    alpha = float(hydraulics.line.specimen.wall.constraint(hydraulics.line.specimen.view(point)))
    note = f'"{case.friction}" friction is taken out, and any other damping counts as loss.'
    note += (
        " A compliance needs the pipe's thickness and poisson."
        if math.isnan(alpha)
        else f" J goes with α = {alpha:.4g}."
    )
    return _remarked(replace(found, walls=walls, notes=(note,)))


def _matters(name: str, hydraulics: Hydraulics) -> bool:
    """Whether a parameter bears on the resonances, and is not of the wall that they are to give."""
    group, specimen = define(name).group, hydraulics.line.specimen
    is_sought = group in (ELASTICITY, CREEP) and name == specimen.scope.name_of(split_name(name)[1])
    return not (is_sought or group is VALVE or (group is OUTLET and name != "leak") or is_of_sensor(name))


def _obstacle(case: Case, point: Point, needed: list[str]) -> str:
    if case.model.upstream == "measured":
        return (
            'the resonances depend on the inlet, which is not modelled. Use upstream = "reservoir" or "pump".'
        )
    if needed:
        return f"it needs {', '.join(needed)}. Give values, or fit the case and give the result's folder."
    if case.model.valve == "opening" or point.get("leak", 0.0):
        return "it needs a valve that shuts."
    return ""


def _check_start(start: float | None, times: Array) -> None:
    if start is not None and not times[0] <= start < times[-1]:
        raise InputError(f"start: {start:g} s is outside the record. Give {times[0]:g} to {times[-1]:g} s.")


def _remarked(found: Modes) -> Modes:
    """With what a reader should know of each column."""
    notes, warnings = list(found.notes), list(found.warnings)
    for name, ringdown in found.columns.items():
        if ringdown.hum:
            lines = ", ".join(f"{frequency:.4g}" for frequency in ringdown.hum)
            notes.append(
                f'"{name}" also has lines that hardly decay, like hum, at {lines} Hz. They are left out.'
            )
        if ringdown.modes and not ringdown.settled:
            message = f'The modes of "{name}" change with the start, so their errors may be too small.'
            warnings.append(Diagnostic("unsettled", f"{message} Give a start after the valve has stopped."))
        loud = _LOUD * max((mode.amplitude for mode in ringdown.modes), default=0.0)
        pairs = zip(ringdown.modes, found.walls.get(name, ()), strict=False)
        unmatched = (m for m, wall in pairs if not wall and m.frequency < _LOW * ringdown.modes[0].frequency)
        if strays := [f"{mode.frequency:.4g}" for mode in unmatched if mode.amplitude > loud]:
            message = (
                f'"{name}" rings at {", ".join(strays)} Hz, where this line would not. So the wave speeds may be '
                "wrong. Check the lengths, and look for a branch, trapped air or a pipe that moves."
            )
            warnings.append(Diagnostic("unexplained-mode", message))
    return replace(found, notes=tuple(notes), warnings=tuple(warnings))
