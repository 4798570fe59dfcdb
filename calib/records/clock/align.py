"""Putting channels that have clocks of their own on one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.core.errors import InputError
from calib.records.clock.stamps import DAY
from models.common import Array

# In steps: how near two samples count as simultaneous, and the longest hole that a straight line may bridge.
SIMULTANEOUS, BRIDGED = 0.01, 3.0


@dataclass(frozen=True, eq=False)
class Track:
    """Columns that share a clock."""

    times: Array
    columns: dict[str, Array]
    origin: float | None = None  # as a table's

    @property
    def step(self) -> float:
        return float(np.median(np.diff(self.times)))

    @property
    def name(self) -> str:
        return f'"{next(iter(self.columns))}"'


def align(tracks: Sequence[Track], notes: list[str]) -> Track:
    """All the columns at the times of the fastest, and at the others' times where it has none."""
    zero = next((track.origin for track in tracks if track.origin is not None), None)
    # A track with no columns still gives the zero, which must not depend on the columns asked for.
    tracks = [t for t in tracks if t.columns] or tracks[:1]
    tracks = [replace(t, times=t.times + lag) if (lag := _lag(t.origin, zero)) else t for t in tracks]
    if len(tracks) == 1:
        return replace(tracks[0], origin=zero)
    finest = min(track.step for track in tracks)
    base = next(track for track in tracks if track.step < (1 + SIMULTANEOUS) * finest)
    times = base.times
    for track in tracks:
        if track.times[0] >= times[-1] or track.times[-1] <= times[0]:
            raise InputError(
                f"{base.name} runs from {_span(base)} and {track.name} from {_span(track)}, with no time in "
                "common. Use the channels of one run or, if the files' clocks differ, set shift under [record]."
            )
        nearest, is_between = _locate(times, base.step, track.times)
        is_new = ~is_between & (np.abs(times[nearest] - track.times) > base.step / 2)
        times = np.union1d(times, track.times[is_new])
    columns = {}
    for track in tracks:
        nearest, is_between = _locate(track.times, track.step, times)
        is_exact = np.abs(track.times[nearest] - times) <= SIMULTANEOUS * finest
        for label, values in track.columns.items():
            bridged = np.where(is_between, np.interp(times, track.times, values), np.nan)
            columns[label] = np.where(is_exact, values[nearest], bridged)
        is_moved = (is_between & ~is_exact).any()
        how = ", and is interpolated to the fastest clock" if is_moved else ""
        notes.append(f"{track.name} runs from {_span(track)} at {1 / track.step:.6g} Hz{how}.")
    return Track(times, columns, zero)


def _lag(origin: float | None, zero: float | None) -> float:
    if origin is None or zero is None:
        return 0.0
    lag = origin - zero
    if min(origin, zero) < 2 * DAY:  # a time of day, with no date
        lag -= DAY * round(lag / DAY)
    return round(lag, 6)


def _locate(own: Array, step: float, times: Array) -> tuple[np.ndarray, np.ndarray]:
    """For each of `times`, the nearest of `own`, and whether it lies between two with no gap there."""
    after = np.searchsorted(own, times).clip(1, len(own) - 1)
    low, high = own[after - 1], own[after]
    return after - (times - low < high - times), (low <= times) & (times <= high) & (
        high - low <= BRIDGED * step
    )


def _span(track: Track) -> str:
    return f"{track.times[0]:.9g} to {track.times[-1]:.9g} s"
