"""The scatter of the first peaks in repeated tests (Wang 2023, tables 3-4 and 3-5)."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from calib.analysis.inspection import Column, Inspection, inspect, is_case
from calib.analysis.peak_table import read_peak_table
from calib.core import InputError, plain
from calib.records.names import match

_LEAST, _SIGNIFICANCE = 3, 0.05
_NUMBERING = re.compile(r"(?i)\s*(repeat|run|test|trial|no\.?|number|#|unnamed: 0|工况序号|序号)\s*")


@dataclass(frozen=True)
class Scatter:
    """The scatter of one peak over repeated tests.

    The repeat `furthest` from the mean lies `deviations` standard deviations from it, and is an `outlier` if that
    exceeds `grubbs_limit`.
    """

    group: str
    peak: str
    values: dict[str, float]
    mean: float
    sd: float
    furthest: str
    deviations: float
    # None with 10 repeats or fewer, since no value can then lie more than (n − 1)/√n < 3 deviations out.
    within_3_sigma: bool | None
    grubbs_limit: float
    outlier: bool

    @classmethod
    def of(cls, group: str, peak: str, values: pd.Series) -> "Scatter":
        n, sd = len(values), float(values.std(ddof=1))
        residuals = (values - values.mean()).abs()
        deviations = float(residuals.max() / sd) if values.nunique() > 1 else 0.0
        # Grubbs (1969), two-sided.
        t = float(stdtrit(n - 2, 1 - _SIGNIFICANCE / (2 * n)))
        most = (n - 1) / math.sqrt(n)
        limit = most * t / math.sqrt(n - 2 + t**2)
        within = deviations <= 3 if most > 3 else None
        summary = (float(values.mean()), sd, str(residuals.idxmax()), deviations)
        return cls(group, peak, values.to_dict(), *summary, within, limit, deviations > limit)


@dataclass(frozen=True, repr=False)
class Repeats:
    """The scatter of each peak over repeated tests."""

    peaks: tuple[Scatter, ...]
    # None for a table, whose column names say it.
    unit: str | None
    synthetic: bool

    def to_dict(self) -> dict[str, Any]:
        """What `calib repeats --json` prints."""
        return plain(asdict(self))

    def to_frame(self) -> pd.DataFrame:
        """A row for each group and peak."""
        return pd.DataFrame(map(asdict, self.peaks)).drop(columns="values").set_index(["group", "peak"])

    def __repr__(self) -> str:
        from calib.output import repeats, text_of

        return text_of(repeats.blocks(self))


def repeats(tests: Any, *, column: str | int | None = None, peaks: int = 3) -> Repeats:
    """The scatter of each of the first peaks in repeated tests.

    Args:
        tests: A list with a case or record for each repeat. Or one table, a CSV file or DataFrame, with a row
            for each repeat and a column for each peak; its columns of text set groups apart.
        column: The sensor to read, by name or by number from 1.
        peaks: How many peaks to read from each record.

    Returns:
        For each peak, the mean, the standard deviation, the 3σ check and Grubbs' test.

    Raises:
        InputError: A test cannot be read or shows no transient, or there are fewer than three.
    """
    several = isinstance(tests, Sequence) and not isinstance(tests, str)
    if several and len(tests) > 1:
        return _of_tests(tests, column, peaks)
    return _of_table(next(iter(tests), None) if several else tests)


def _of_tests(tests: Sequence[Any], column: str | int | None, count: int) -> Repeats:
    rows, units, synthetic = {}, {}, False
    for number, test in enumerate(tests, 1):
        found = inspect(test)
        name = f"{number}: {found.title}"
        sensor = _sensor(found, column)
        if sensor.swing is None:
            raise InputError(
                f'{found.title}: "{sensor.name}" shows no transient. Check it with calib inspect.'
            )
        rows[name] = {f"peak {n}": peak for n, peak in enumerate(sensor.swing.peaks[:count], 1)}
        units[sensor.unit or "no unit"] = found.title
        synthetic |= found.reading["synthetic"]
    if len(units) > 1:
        listed = ", ".join(f"{title} has {unit}" for unit, title in units.items())
        raise InputError(
            f"the repeats differ in their unit: {listed}. Give a case for each, which converts to head."
        )
    return Repeats(_scatters("the repeats", "", pd.DataFrame(rows).T), sensor.unit, synthetic)


def _sensor(found: Inspection, column: str | int | None) -> Column:
    by_name = {one.name: one for one in found.columns}
    if column is not None:
        try:
            label = match(found.reading["columns"], column, found.reading["units"])
        except InputError as error:
            raise InputError(f"{found.title}: {error}") from None
        if label not in by_name:
            raise InputError(f'{found.title}: "{label}" is no sensor. Choose from: {", ".join(by_name)}.')
        return by_name[label]
    active = [one for one in found.columns if one.swing]
    if found.closure or not active:
        return found.columns[found.main]
    if len(active) > 1:
        names = ", ".join(one.name for one in active)
        raise InputError(f"{found.title}: several columns show a transient. Set column to one of: {names}.")
    return active[0]


def _of_table(source: Any) -> Repeats:
    is_file = isinstance(source, str | os.PathLike)
    name = str(source) if is_file else "the table"
    advice = f"Give a CSV table with a row for each repeat, or {_LEAST} or more cases or records."
    if is_case(source) or not (is_file or isinstance(source, pd.DataFrame)):
        raise InputError(f"repeats: one test has no scatter. {advice}")
    try:
        table = read_peak_table(Path(source)) if is_file else source
    except InputError as error:
        raise InputError(f"{name}: {error} {advice}") from None
    synthetic = table.attrs.get("synthetic")
    table = table.rename(columns=str).reset_index(drop=True)
    named = [label for label in table if re.search("(?i)peak|峰", label)]
    is_record = not named and any(re.fullmatch(r"(?i)(t|time)([\W_].*)?", label) for label in table)
    if is_record or not table.columns.is_unique:
        raise InputError(
            f"{name}: this has a time column or a repeated name, so is no table of peaks. {advice}"
        )
    numbering = [label for label in table if _NUMBERING.fullmatch(label)]
    numbers = table.drop(columns=numbering).apply(pd.to_numeric, errors="coerce")
    # Where some columns are named as peaks, the other numbers are conditions, such as a temperature.
    numbers = numbers[named] if named else numbers.dropna(axis=1, how="all")
    for label in numbers:
        if (bad := ~np.isfinite(numbers[label].astype(float)) & table[label].notna()).any():
            raise InputError(
                f'{name}: row {bad.argmax() + 1} of "{label}" is no number. Correct it, or blank it.'
            )
    if numbers.empty:
        raise InputError(f"{name}: it has no column of numbers. {advice}")
    texts = [
        label
        for label in table
        if label not in (*numbering, *numbers) and table[label].dtype.kind not in "iuf"
    ]
    # A column that differs in every row names the repeats, and not a group.
    keys = [label for label in texts if not table[label].is_unique]
    groups = pd.Series([", ".join(map(str, row)) for row in table[keys].to_numpy()])
    names = [str(n + 1) for n in table.index]
    for label in [*numbering, *(label for label in texts if label not in keys)][:1]:
        if not pd.concat([groups, table[label]], axis=1).duplicated().any():
            names = [str(cell).removesuffix(".0") for cell in table[label]]
    parts = numbers.astype(float).set_axis(names).groupby(groups.to_numpy(), sort=False)
    return Repeats(
        tuple(s for group, part in parts for s in _scatters(name, group, part)), None, bool(synthetic)
    )


def _scatters(source: str, group: str, peaks: pd.DataFrame) -> tuple[Scatter, ...]:
    enough = {peak: values.dropna() for peak, values in peaks.items() if values.count() >= _LEAST}
    if not enough:
        place = f'{source}, "{group}"' if group else source
        raise InputError(f"{place}: too few repeats, {peaks.count().max()}. Give {_LEAST} or more.")
    return tuple(Scatter.of(group, str(peak), values) for peak, values in enough.items())
