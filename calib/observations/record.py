"""A case's record, read, turned into head, cut to the event and conditioned."""

import hashlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.case import Case
from calib.components.valves import VALVES
from calib.components.valves.measured import starts_shut
from calib.core import InputError, sha256, units
from calib.observations.gauges import Gauge, gauge_for
from calib.records import find_column, read_record
from calib.signals.conditioning import Conditioned, condition
from calib.signals.denoise import denoised
from calib.signals.event import find_event
from calib.signals.gaps import unbroken
from calib.signals.landmarks import Landmarks, find_landmarks, jitter, thin
from models.common import Array

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SAMPLES = 20
# A record with more than twice as many samples is reduced to this, or to 64 in a period if that is more.
_ENOUGH_SAMPLES = 5000
_SHUT = 0.05  # of its travel; a recorded valve that starts within this opens from rest

Signal = tuple[Array, Array]


@dataclass(frozen=True)
class Observations:
    names: tuple[str, ...]
    # The window as it was recorded, and as it is fitted.
    times: Array
    heads: Array
    signal: Conditioned
    landmarks: tuple[Landmarks, ...]
    # The sensor nearest the valve, which sees the event first.
    main: int
    # A recorded valve's times and position, 1 when open and 0 when shut.
    travel: Signal | None
    # A driving sensor's times and its head less its steady level, and that level.
    inlet: Signal | None
    inlet_level: float | None
    # As `inlet`, but with its noise left in.
    raw_inlet: Signal | None
    notes: tuple[str, ...]
    provenance: dict[str, Any]
    # The head that stands for 1 m³/s in a flow meter's row, so that it swings as widely as the pressures.
    flow_scale: float
    # −1 where a valve opens, and the first wave is a fall. The landmarks then describe that fall.
    sign: float

    def first_wave(self, row: int) -> Array:
        """A sensor's departure from its steady level, positive in the first wave."""
        return self.sign * (self.signal.heads[row] - self.landmarks[row].level)

    @property
    def lead_in(self) -> int:
        """How many conditioned samples come before the event."""
        return int(np.searchsorted(self.signal.times, self.landmarks[self.main].quiet_until))


def open_record(case: Case, columns: list[str | int] | None) -> "pd.DataFrame":
    record = case.record
    if record.file is None and record.data is None:
        raise case.error("[record] file", 'missing. Name the logger\'s file, like file = "run7.csv".')
    try:
        return read_record(
            record.data if record.file is None else record.file, columns=columns, **record.reading
        )
    except InputError as error:
        raise case.error("[record]", str(error)) from None


def window_of(case: Case, times: Array, least: int = _LEAST_SAMPLES) -> slice:
    start, end = case.record.window or (times[0], times[-1])
    window = slice(int(np.searchsorted(times, start)), int(np.searchsorted(times, end, side="right")))
    if (count := window.stop - window.start) < least:
        raise case.error(
            "[record] window" if case.record.window else "[record] file",
            f"it holds {count} samples, and {least} are needed. The record runs from {times[0]:g} to "
            f"{times[-1]:g} s: take more of it.",
        )
    return window


def observe(case: Case) -> Observations:
    meters = np.array([sensor.reads_flow for sensor in case.sensors], bool)
    if meters.all():
        raise case.error("[[sensors]]", "missing. Add one of pressure, with its column, position and unit.")
    valve = [case.record.valve] if case.model.valve == "measured" and case.record.valve is not None else []
    frame = open_record(case, [sensor.column for sensor in case.sensors] + valve)
    names = tuple(find_column(frame, sensor.column) for sensor in case.sensors)
    if len(set(names)) < len(names):
        raise case.error("[[sensors]] column", "two sensors name the same column. Give each its own.")
    notes = list(frame.attrs["notes"])
    frame = frame.iloc[window_of(case, frame.index.to_numpy())]
    times = frame.index.to_numpy()
    heads = np.empty((len(names), len(times)))
    for index, name in enumerate(names):
        gauge = gauge_for(case, index, frame.attrs["units"].get(name))
        heads[index] = gauge.head(frame[name].to_numpy())
        # A DataFrame's attrs outlive arithmetic on it, so only a file's word counts against the case.
        _check_unit(case, index, gauge, frame.attrs["units"].get(name) if case.record.file else None)
        _check_alive(case, index, name, heads[index])
    provenance, flow_scale = _provenance(case, frame, heads), 1.0
    if meters.any():
        flow_scale = float(
            np.nanstd(heads[~meters], axis=1).max() / (np.nanstd(heads[meters], axis=1).max() or 1.0)
        )
        heads[meters] *= flow_scale

    event = _event(times, heads, notes, search=not case.record.window)
    times, heads = times[event].copy(), heads[:, event].copy()
    travel = _travel(case, times, frame[find_column(frame, valve[0])].to_numpy()[event]) if valve else None
    del frame
    main = int(np.argmax(np.where(meters, -1, [sensor.position.nominal or 0.0 for sensor in case.sensors])))
    rate = case.record.resample or _default_rate(case, times, heads[main])
    signal = condition(times, heads, rate=rate, despike=case.record.despike, notch=case.record.notch)
    if np.isfinite(signal.heads).sum(axis=1).min() < _LEAST_SAMPLES:
        raise case.error("[record] resample", f"it leaves fewer than {_LEAST_SAMPLES} samples. Raise it.")
    opens = starts_shut(travel[1]) if travel else VALVES[case.model.valve].from_rest
    sign = -1.0 if opens else 1.0
    found = (find_landmarks(signal.times, sign * row) for row in signal.heads)
    landmarks = tuple(replace(marks, level=sign * marks.level) for marks in found)
    # An oscillation with few samples in a period passes for jitter, but has a period.
    if landmarks[main].rise <= 5 * jitter(signal.heads[main]) and not landmarks[main].period:
        raise _flat(case, main, names[main])

    inlet = level = raw_inlet = None
    if (driving := case.driving_sensor) is not None:
        # The model's answer is filtered in its turn, so what drives it keeps a wider band.
        drive = condition(
            times,
            heads[[driving]],
            rate=rate and 4 * rate,
            despike=case.record.despike,
            notch=case.record.notch,
        )
        known = np.isfinite(drive.heads[0])
        at, measured = drive.times[known], drive.heads[0, known]
        level = float(measured[: max(1, np.searchsorted(at, landmarks[main].onset))].mean())
        inlet, raw_inlet = (at, denoised(at, measured - level)), (at, measured - level)
        notes.append(f'"{names[driving]}" drives the model from a steady {level:.4g} m, and is not scored.')
    return Observations(
        names,
        times,
        heads,
        signal,
        landmarks,
        main,
        travel,
        inlet,
        level,
        raw_inlet,
        (*notes, *signal.notes),
        provenance,
        flow_scale,
        sign,
    )


def _check_unit(case: Case, index: int, gauge: Gauge, in_file: str | None) -> None:
    """Refuse a case whose unit of pressure is of another size than the one that the record states."""
    stated = units.pressure_reference(in_file or "")[0]
    kind = next((kind for kind in ("Pa", "m", "m^3/s") if units.is_a(stated, kind)), None)
    if case.sensors[index].scale is None and kind:
        meant, is_flow = units.pressure_reference(gauge.unit)[0], kind == "m^3/s"
        size = (
            units.to_si(f"1 {stated}", kind)
            if is_flow
            else units.metres_per(stated, case.fluid.liquid.density)
        )
        if is_flow != case.sensors[index].reads_flow or not 0.9 < size / gauge.gain < 1.1:
            raise case.error(
                f"[[sensors]] {index + 1} unit",
                f'the case says "{gauge.unit}", but the record says "{in_file}". Remove unit; or, if the record '
                f'is wrong, write unit = "{stated}" and scale = "1 {meant}/{stated}".',
            )


def _check_alive(case: Case, index: int, name: str, heads: Array) -> None:
    place = f"[[sensors]] {index + 1} column"
    if np.isfinite(heads).sum() < _LEAST_SAMPLES:
        raise case.error(
            place, f'"{name}" has fewer than {_LEAST_SAMPLES} numbers. Check the column and window.'
        )
    low, high = np.nanmin(heads), np.nanmax(heads)
    if max(-low, high) > 1e6:
        raise case.error(place, f'"{name}" reaches {max(-low, high):.3g} m of head. Check its unit.')
    if low == high and index != case.driving_sensor and case.sensors[index].position.nominal:
        raise _flat(case, index, name)


def _flat(case: Case, index: int, name: str) -> InputError:
    return case.error(
        f"[[sensors]] {index + 1} column",
        f'"{name}" is flat: no pressure rise stands out of its noise. Check the column, and that '
        "window under [record] takes in the valve's closure.",
    )


def _event(times: Array, heads: Array, notes: list[str], search: bool) -> slice:
    """All of the record, unless a huge gap breaks it or, with `search`, the event is a small part of it."""
    whole = unbroken(times, heads)
    if whole.stop - whole.start < len(times):
        notes.append(
            f"Gaps far longer than the recording break it. Kept {times[whole.start]:.9g} to "
            f"{times[whole.stop - 1]:.9g} s, where the head swings most. Set window to choose."
        )
    if not search:
        return whole
    start, end = find_event(times[whole], heads[:, whole])
    first, last, length = times[whole.start], times[whole.stop - 1], end - start
    first = start - length / 2 if start - first > 2 * length else first
    last = end + length if last - end > 4 * length else last
    event = slice(int(np.searchsorted(times, first)), int(np.searchsorted(times, last, side="right")))
    if not 5 * _LEAST_SAMPLES <= event.stop - event.start < whole.stop - whole.start:
        return whole
    notes.append(
        f"Found the event near {start:.6g} s, and kept {first:.6g} to {last:.6g} s. Set window to choose."
    )
    return event


def _default_rate(case: Case, times: Array, heads: Array) -> float | None:
    if len(times) <= 2 * _ENOUGH_SAMPLES:
        return None
    duration = times[-1] - times[0]
    rate = max(_ENOUGH_SAMPLES / duration, 64 / (find_landmarks(times, heads).period or duration))
    if length := sum(pipe.length.nominal or 0.0 for pipe, _ in case.line if pipe.length):
        # Whatever period was read, keep 16 samples in that of a rigid pipe full of water.
        rate = max(rate, 16 * 1500 / (4 * length))
    return rate if len(times) > 2 * rate * duration else None


def _travel(case: Case, times: Array, position: Array) -> Signal:
    known = np.isfinite(position)
    if known.sum() >= _LEAST_SAMPLES:
        times, position = thin(times[known], position[known] - case.record.valve_closed, 2 * _ENOUGH_SAMPLES)
        few = max(5, len(position) // 100)
        initial, final = np.median(position[:few]), np.median(position[-few:])
        if abs(initial) < _SHUT * abs(final):
            return times, np.clip(position / final, 0, 1)
        if initial and (position / initial).min() < 0.9:
            return times, np.clip(position / initial, 0, 1)
    raise case.error(
        "[record] valve",
        f"this column does not move towards valve_closed = {case.record.valve_closed:g}. "
        "Check the column, and set valve_closed to its reading when the valve is shut.",
    )


def _provenance(case: Case, frame: "pd.DataFrame", heads: Array) -> dict[str, Any]:
    digest = " ".join(map(sha256, case.record.files)) or hashlib.sha256(heads.data).hexdigest()
    return {key: frame.attrs[key] for key in ("source", "format", "synthetic")} | {"sha256": digest}
