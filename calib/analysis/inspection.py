"""A first look at a record: how it was read, and what it shows with no fit."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.case import Case, as_case
from calib.core import InputError, plain
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.speeds import Finding, Speeds
from calib.observations.record import observe, open_record
from calib.records import read_record
from calib.records.read import paths_in
from calib.signals.event import find_event
from calib.signals.gaps import unbroken
from calib.signals.peaks import Oscillation, find_oscillation, is_transient
from models.common import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a record, with the peaks and periods of any transient in it."""

    name: str
    unit: str | None
    times: Array
    values: Array
    # None where there is no transient.
    swing: Oscillation | None


@dataclass(frozen=True, eq=False, repr=False)
class Inspection:
    """What `inspect` found. For a case, the columns are its sensors, as head in m."""

    title: str
    reading: dict[str, Any]
    columns: tuple[Column, ...]
    inputs: tuple[Path, ...]
    # The rest is for a case alone.
    reynolds: float | None = None
    closure: Finding | None = None
    speeds: dict[str, Finding] = field(default_factory=dict)
    # The speed in each half cycle at the column `main`, the sensor nearest the valve.
    apparent: tuple[float | None, ...] = ()
    main: int = 0

    def to_dict(self) -> dict[str, Any]:
        """What `calib inspect --json` prints."""
        document: dict[str, Any] = {"title": self.title, "record": self.reading}
        document["sensors"] = {column.name: _described(column) for column in self.columns}
        if self.closure:
            document |= {
                "reynolds": self.reynolds,
                "closure": self.closure.value,
                "wave_speed": {name: finding.value for name, finding in self.speeds.items()},
                "apparent_speed": self.apparent,
                "basis": {name: f.basis for name, f in ({"closure": self.closure} | self.speeds).items()},
            }
        return plain(document)

    def plot(self) -> "Figure":
        """Each column against time, with its peaks and troughs."""
        from calib.output.inspection import figure

        return figure(self)

    def __repr__(self) -> str:
        from calib.output import inspection, text_of

        return text_of(inspection.blocks(self))


def inspect(source: Any, **reading: Any) -> Inspection:
    """Show how a record is read, and its peaks, periods and wave speeds, with no fit.

    Args:
        source: A case, a case file (.toml), or a record as `read_record` takes it.
        **reading: For a record, the keywords of `read_record`.

    Returns:
        The findings, which print as tables and have `plot` and `to_dict`. Wave speeds need a case.

    Raises:
        InputError: The source cannot be read, or `reading` is given with a case.
    """
    if not is_case(source):
        if case_file := next(filter(is_case, paths_in(source)), None):
            raise InputError(f"{case_file} is a case file, which names its own record. Give it alone.")
        return _of_record(source, read_record(source, **reading))
    if given := [key for key, value in reading.items() if value is not None]:
        raise InputError(f"{given[0]}: a case says how its record is read. Set it there, under [record].")
    case = as_case(source)
    Hydraulics(case)  # a faulty case is refused before a long record is read
    hydraulics = Hydraulics(case, record := observe(case))
    times = record.signal.times
    swings = [find_oscillation(times, heads) for heads in record.signal.heads]
    speeds = Speeds(record, hydraulics, swings)
    specimen = hydraulics.line.specimen
    known = specimen.view(speeds.known)
    reynolds = float(specimen.friction.reynolds(known)) if {"Q0", "diameter"} <= set(known) else math.nan
    return Inspection(
        title=case.name,
        reading=_reading(open_record(case, [case.sensors[0].column])) | {"notes": list(record.notes)},
        columns=tuple(
            Column(name, "m^3/s", times, heads / record.flow_scale, None)
            if sensor.reads_flow
            else Column(name, "m", times, heads, swing)
            for sensor, name, heads, swing in zip(
                case.sensors, record.names, record.signal.heads, swings, strict=True
            )
        ),
        inputs=tuple(case.inputs),
        reynolds=reynolds if math.isfinite(reynolds) else None,
        closure=speeds.closure(),
        speeds={name: getattr(speeds, name)() for name in ("joukowsky", "travel", "period", "formula")},
        apparent=tuple(speeds.apparent()),
        main=record.main,
    )


def is_case(source: Any) -> bool:
    return isinstance(source, Case) or (
        isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"
    )


def _of_record(source: Any, frame: "pd.DataFrame") -> Inspection:
    times, units = frame.index.to_numpy(), frame.attrs["units"]
    columns = tuple(
        Column(name, units.get(name), times, values.to_numpy(), _transient(times, values.to_numpy()))
        for name, values in frame.items()
    )
    return Inspection(frame.attrs["source"], _reading(frame), columns, tuple(paths_in(source)))


def around_event(times: Array, values: Array) -> tuple[Array, Array]:
    """The part of one column that holds its event."""
    whole = unbroken(times, values[None])
    times, values = times[whole], values[whole]
    if len(times) > 4000:
        # In a long record the event may be too small a part to be read.
        start, end = find_event(times, values[None])
        event = slice(*np.searchsorted(times, [start - (end - start) / 2, end + (end - start)]))
        times, values = times[event], values[event]
    return times, values


def _transient(times: Array, values: Array) -> Oscillation | None:
    times, values = around_event(times, values)
    found = find_oscillation(times, values)
    return found if found and is_transient(found, times, values) else None


def _reading(frame: "pd.DataFrame") -> dict[str, Any]:
    times = frame.index.to_numpy()
    rate = 1 / float(np.median(np.diff(times))) if len(times) > 1 else None
    span = {"start": float(times[0]), "end": float(times[-1])}
    return frame.attrs | {"samples": len(times), **span, "rate": rate}


def _described(column: Column) -> dict[str, Any]:
    described = {"unit": column.unit, "min": np.nanmin(column.values), "max": np.nanmax(column.values)}
    if not (swing := column.swing):
        return described | {"transient": False}
    extremes = [{"time": time, "value": head} for time, head in zip(swing.times, swing.heads, strict=True)]
    return described | {
        "transient": True,
        "level": swing.marks.level,
        "noise": swing.noise,
        "onset": swing.marks.onset,
        "peaks": extremes[::2],
        "troughs": extremes[1::2],
        "periods": swing.periods,
        "decay": swing.decay,
    }
