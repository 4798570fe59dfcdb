"""A clock that is split over neighbouring columns: a timestamp and its ms, or hours, minutes and seconds."""

import re
from collections.abc import Sequence

import numpy as np

from calib.records.clock.stamps import EPOCH
from calib.records.names import fold, split_unit
from calib.records.table import Table
from calib.records.units import seconds_in
from models.common import Array

_SHORT = {"hh": 3600.0, "mm": 60.0, "m": 60.0, "ss": 1.0}
_DATE = ("year", "month", "day", "yyyy", "yy", "mo", "dd", "doy")


def part_size(label: str, unit: str) -> float | None:
    """The seconds in one count of a column, if its unit or the last word of its name is one of time."""
    word = re.split(r"[\s._]", split_unit(label)[0])[-1]
    return seconds_in(unit) or seconds_in(word) or _SHORT.get(fold(label))


def join_parts(table: Table, given: str | None) -> list[str]:
    """Add the parts into the first of them. Returns all their labels, or none if the clock is not split.

    `given` is the user's time column, which must be one of them.
    """
    for first, lead in enumerate(table.labels):
        stamps = table.stamps.get(lead)
        size = 1.0 if stamps else part_size(lead, table.units.get(lead, ""))
        if not size or fold(lead) in _DATE or lead in table.faults or not (stamps or lead in table.numbers):
            continue
        if stamps and ":" not in stamps.first:
            continue
        whole = stamps.clock if stamps else table.numbers[lead] * size
        # A column that is named just "ms" goes with a timestamp wherever it stands.
        bare = [x for x in table.labels if stamps and (seconds_in(x) or 1) < 1]
        finer = _finer_parts(table, bare or table.labels[first + 1 :], whole, size)
        if not finer or given not in (None, lead, *finer):
            continue
        rest = np.sum(list(finer.values()), axis=0)
        if stamps:
            stamps.add(rest)
        else:
            if (start := np.nanmin(whole)) > EPOCH:  # else the sum would lose the last digits
                table.origin, whole = float(start), whole - start
            table.numbers[lead], table.units[lead] = np.round(whole + rest, 9), "s"
        table.notes.append("The time is the sum of " + " and ".join(f'"{x}"' for x in (lead, *finer)) + ".")
        return [lead, *finer, *(x for x in table.labels[:first] if fold(x) in _DATE)]
    return []


def _finer_parts(table: Table, labels: Sequence[str], whole: Array, size: float) -> dict[str, Array]:
    """The next columns in seconds, for as long as each counts within one step of the one before."""
    parts: dict[str, Array] = {}
    for label in labels:
        finer = part_size(label, table.units.get(label, ""))
        if not finer or finer >= size or label not in table.numbers or label in table.faults:
            break
        part = table.numbers[label] * finer
        is_whole = not (np.abs(whole / size - np.round(whole / size)) > 1e-6).any()
        if not is_whole or (part < 0).any() or (part > size).any() or _runs_on(whole, part):
            break
        parts[label], whole, size = part, part, finer
    return parts


def _runs_on(whole: Array, part: Array) -> bool:
    """Whether the part is a clock of its own, which rises between the whole's ticks and across them too."""
    steps, ticks = np.diff(part), np.diff(whole) > 0
    return bool(0 < ticks.sum() < len(ticks) and (steps[ticks] > 0).all())
