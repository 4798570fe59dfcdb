"""What a file's metadata states about its clock."""

import math
import re
from collections.abc import Iterable

from calib.records.cells import Notation
from calib.records.names import fold, split_unit
from calib.records.table import Table
from calib.records.units import seconds_in

_SAMPLE = r"(sample|sampling|scan|acquisition)"
_INTERVAL = re.compile(
    rf"{_SAMPLE}(interval|period)|interval|[xt]?increment|delta[xt]|dt|hresolution|采样间隔"
)
_RATE = re.compile(rf"{_SAMPLE}(rate|frequency|freq)|rate|fs|采样率|采样频率")
_START = re.compile(r"x0|xstart|start|hoffset")
_TIME_UNIT = re.compile(r"(time|horizontal|h|x)units?")
_HERTZ = {
    "": 1.0,
    "hz": 1.0,
    "khz": 1e3,
    "mhz": 1e6,
    "ss": 1.0,
    "kss": 1e3,
    "sas": 1.0,
    "ksas": 1e3,
    "sps": 1.0,
}


def apply_metadata(table: Table, pairs: Iterable[tuple[str, str]], decimal: str = ".") -> None:
    """Fill in the table's clock from (key, value) pairs. Statements that disagree are not used."""
    pairs = [(key, value) for key, value in pairs if value]
    table.time_unit = next((v for k, v in pairs if _TIME_UNIT.fullmatch(fold(k)) and seconds_in(v)), None)
    if ("X_Dimension", "Time") in pairs:  # LabVIEW
        table.time_unit = "s"
    intervals, starts = [], []
    for key, text in pairs:
        name, unit = split_unit(key)
        name = fold(name)
        if not (match := re.fullmatch(r"([-+\d.,]+(?:[eE][-+]?\d+)?)\s*(\D*)", text[:100])):
            continue
        value, unit = _number(match[1], decimal), match[2] or unit
        size = seconds_in(unit or table.time_unit or "s")
        if _RATE.fullmatch(name) and value > 0 and fold(unit) in _HERTZ:
            intervals.append(1 / (value * _HERTZ[fold(unit)]))
        elif _INTERVAL.fullmatch(name) and value > 0 and size:
            intervals.append(value * size)
        elif _START.fullmatch(name) and abs(value) < 1e6 and size:
            starts.append(value * size)
    if intervals and 1e-15 < min(intervals) <= max(intervals) < min(1e9, 1.001 * min(intervals)):
        table.interval, table.start = intervals[0], next(iter(starts), None)


def _number(text: str, decimal: str) -> float:
    """NaN for "2,000" and the like, which in a title may not follow the notation of the data."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}" if decimal == "." else r"[1-9]\d{0,2}[.,]\d{3}", text):
        return math.nan
    value = Notation().number(text.replace(",", "."))
    return math.nan if value is None else value
