"""The numbers that instruments write where they have no reading."""

import numpy as np

from calib.core.wording import counted
from calib.records.table import Table
from models.common import Array

# Such as 9.9e37, for a reading out of range.
OVERLOAD = 1e37
CODES = (-999, -999.9, -999.25, -6999, -7999, -9999, -9999.9, -99999, -999999, -1000000, 9999, 99999)


def mark_overloads(table: Table) -> None:
    """Make overloads NaN, and drop the columns that hold nothing else."""
    for label, values in list(table.numbers.items()):
        values[np.abs(values) >= OVERLOAD] = np.nan
        if np.isnan(values).all():
            del table.numbers[label]


def mark_codes(label: str, values: Array, notes: list[str]) -> None:
    """Make NaN a code such as -9999, where it lies too far from all the other readings to be one."""
    extremes = (np.fmin.reduce(values), np.fmax.reduce(values))
    for code in (code for code in CODES if code in extremes or np.float32(code) in extremes):
        coded = (values == code) | (values == np.float32(code))
        low = np.fmin.reduce(values, where=~coded, initial=np.inf)
        high = np.fmax.reduce(values, where=~coded, initial=-np.inf)
        if low < high and max(low - code, code - high) > 3 * (high - low):
            values[coded] = np.nan
            notes.append(f'Took {counted(coded.sum(), "value")} of {code} in "{label}" as missing.')
