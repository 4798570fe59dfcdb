"""Finding the time column."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from calib.core.errors import InputError
from calib.records.clock.split import join_parts, part_size
from calib.records.names import fold, match, split_unit
from calib.records.settings import Settings
from calib.records.table import Table
from calib.records.units import is_unit, seconds_in, size_for_step
from models.common import Array

_TIME = re.compile(
    r"(elapsed|relative|rel\.?)?time(stamp)?|elapsed|xvalue|x-axis|zeit|temps|tiempo|tempo|tijd|время|时间|時間"
)
_INDEX = re.compile(
    r"(sample|scan|point|record|row)s?(no\.?|number|index|#)?|index|idx|sequence|no\.?|[n#]|序号"
)


def _name(label: str) -> str:
    return fold(split_unit(re.sub(r" #\d+$", "", label))[0])


def names_time(label: str) -> bool:
    return _name(label) == "t" or bool(_TIME.fullmatch(_name(label)))


def names_index(label: str, unit: str) -> bool:
    return bool(_INDEX.fullmatch(_name(label)) or _INDEX.fullmatch(fold(unit)))


def _rank(label: str, unit: str) -> int | None:
    """How surely a column is the clock, from 0 for the surest, or None if nothing says that it is."""
    name = _name(label)
    if names_index(label, unit):
        return 6
    if is_unit(unit) and not seconds_in(unit) and unit != "-":
        return None
    signs = {
        0: _TIME.fullmatch(name),
        1: name == "t" and seconds_in(unit),
        2: seconds_in(unit) or (len(name) > 1 and seconds_in(name)),
        4: name == "t",  # after timestamps, which are 3, since T is as often a temperature
        5: re.search("time|时间", name),
    }
    return next((rank for rank, sign in signs.items() if sign), None)


def wanted(labels: Sequence[str], units: dict[str, str], settings: Settings) -> set[str]:
    """The columns to read: those asked for, and any that may be the clock."""
    if settings.columns is None:
        return set(labels)
    asked = {match(labels, name, units) for name in settings.columns}
    asked |= {x for x in labels if part_size(x, units.get(x, ""))}
    if settings.time is not None:
        return asked | {match(labels, settings.time, units)}
    return asked | {*labels[:2]} | {x for x in labels if _rank(x, units.get(x, "")) is not None}


def time_columns(table: Table, settings: Settings) -> list[list[str]]:
    """For each clock, the column that gives its time, followed by its copies or finer parts."""
    given = None if settings.time is None else match(table.labels, settings.time, table.units)
    parts = [] if settings.time_unit else join_parts(table, given)
    if parts:
        return [parts]
    if given:
        return [[given]]
    best = _likeliest(table, settings)
    if len(best) < 2 or settings.rate or _are_copies(table, best):
        return [best] if best else []
    if _lead_channels(table, best):
        return [[label] for label in best]
    choices = " or ".join(f'"{label}" (column {table.labels.index(label) + 1})' for label in best[:8])
    raise InputError(f"the time may be {choices}. Set time under [record] to its name or number.")


def _likeliest(table: Table, settings: Settings) -> list[str]:
    ranks = {label: 3 for label, stamps in table.stamps.items() if stamps.has_clock}
    for label, values in table.numbers.items():
        rank = _rank(label, table.units.get(label, ""))
        # A weak sign needs the values to agree: "flow l/s" ends like a time, and T may be a temperature.
        if rank is not None and (rank < 2 or label == "t" or _rises(values) or _leads(table, label)):
            ranks[label] = rank
    if not ranks and (interval := 1 / settings.rate if settings.rate else table.interval):
        return _keeping_step(table, interval)
    if not ranks:
        return [label for label in table.faults if names_time(label)][:1] or _first_if_rising(table)
    best = [label for label, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1 and "t" in best and all(_name(label) == "t" for label in best):
        best = [label for label in best if label.startswith("t")]
    return best


def _lead_channels(table: Table, clocks: list[str]) -> bool:
    """Whether these are like clocks, each followed by the channels that it times."""
    places = [*map(table.labels.index, clocks), len(table.labels)]
    is_alike = len({table.units.get(label) for label in clocks}) == 1
    return is_alike and all(after - place > 1 for place, after in pairwise(places))


def _keeping_step(table: Table, interval: float) -> list[str]:
    """The columns with no unit that rise by the known interval, in some unit of time."""
    found = []
    for label, values in table.numbers.items():
        step = len(table.labels) > 1 and not is_unit(table.units.get(label, "")) and _steady_step(values)
        if step and size_for_step(step, interval):
            found.append(label)
    return found


def _steady_step(values: Array) -> float | None:
    """The mean step of a column that rises as steadily as only a clock does."""
    steps = np.diff(values)
    steps = steps[np.isfinite(steps)]
    if len(steps) < 2:
        return None
    # A fall, where a counter wraps round, says nothing of the step.
    mean = np.maximum(steps, 0).mean()
    return float(mean) if np.mean((steps > 0.4 * mean) & (steps < 2 * mean)) > 0.9 else None


def _leads(table: Table, label: str) -> bool:
    return label == table.labels[0] and (
        "time" in fold(label) or fold(label) == fold(table.units.get(label, ""))
    )


def _are_copies(table: Table, labels: list[str]) -> bool:
    first = table.numbers.get(labels[0])
    return first is not None and all(np.array_equal(first, table.numbers[x], equal_nan=True) for x in labels)


def _rises(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.count_nonzero(steps < 0) < 0.1 * np.count_nonzero(steps > 0))


def _first_if_rising(table: Table) -> list[str]:
    """The first column, if it rises steadily."""
    for label in [label for label in table.labels if label in table.numbers][:1]:
        if (
            len(table.labels) > 1
            and not is_unit(table.units.get(label, ""))
            and _steady_step(table.numbers[label])
        ):
            table.notes.append(
                f'No column is named as the time. "{label}" rises steadily, and is taken for it.'
            )
            return [label]
    return []
