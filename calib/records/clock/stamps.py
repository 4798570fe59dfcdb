"""Timestamps and times of day, as seconds."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from calib.core.errors import InputError
from models.common import Array

DAY = 86400.0
# Times beyond three years count from a calendar's epoch.
EPOCH = 1e8
_UNIX_DAY = date(1970, 1, 1).toordinal()
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DATE = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}|\d{8}(?=[T _]\d)"
    rf"|\d\d?[- /]{_MONTH}[- /](?:\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}}"
)
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:[T_]|,? +|$))?"
    r"(?:(?P<h>\d{1,3}):(?P<m>[0-5]\d?)(?::(?P<s>[0-6]?\d))?(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?"
    r"\s*(?P<half>[ap]m)?\s*(?:Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zh>\d\d):?(?P<zm>\d\d)?)?)?",
    re.IGNORECASE,
)


@lru_cache(maxsize=1024)
def _split(cell: str) -> tuple[str, float] | None:
    """The date as written, and the seconds into that day."""
    if not cell or not (match := _STAMP.fullmatch(cell)):
        return None
    day, h, m, s, fraction, half, sign, zh, zm = match.groups("")
    if not s and fraction:  # a spreadsheet's mm:ss.0
        h, m, s = "", h, m
    elif not s and not day:  # 12:30 may be hours or minutes
        return None
    hours = int(h or 0) % 12 + 12 * (half.lower() == "pm") if half else int(h or 0)
    zone = int(f"{sign}1") * (3600 * int(zh or 0) + 60 * int(zm or 0))
    return day, 3600 * hours + 60 * int(m or 0) + int(s or 0) - zone + float(f"0.{fraction}")


def is_stamp(cell: str) -> bool:
    return _split(cell) is not None


class Stamps:
    """A column of timestamps. Dates stay as text until all are known, since any may settle their order."""

    def __init__(self) -> None:
        self.dates: dict[str, int] = {}
        self.first = ""
        self._days: list[np.ndarray] = []
        self._seconds: list[Array] = []

    def extend(self, cells: Iterable[str]) -> Array:
        """Add cells, and return their times of day: NaN where a cell is no timestamp."""
        days, seconds = [], []
        for cell in cells:
            # Splitting off the fraction lets all the samples of one second share one parse.
            whole, _, digits = cell.rpartition(".")
            if digits.isdecimal() and whole.count(":") == 2 and "." not in whole[-4:] and whole[-1].isdigit():
                parts, fraction = _split(whole), float("." + digits)
            else:
                parts, fraction = _split(cell), 0.0
            days.append(self.dates.setdefault(parts[0], len(self.dates)) if parts else 0)
            seconds.append(parts[1] + fraction if parts else math.nan)
            self.first = self.first or (cell if parts else "")
        self._days.append(np.array(days, np.int32))
        self._seconds.append(np.array(seconds, float))
        return self._seconds[-1]

    @property
    def clock(self) -> Array:
        """The times of day."""
        return np.concatenate(self._seconds)

    @property
    def has_clock(self) -> bool:
        """Whether it holds more than dates. A workbook gives those the time of midnight."""
        return ":" in self.first and bool(np.nan_to_num(self.clock).any())

    def add(self, seconds: Array) -> None:
        self._seconds = [self.clock + seconds]

    def days(self, day_first: bool | None) -> Array:
        """Each row's day, counted from the first row's."""
        if len(self.dates) < 2:
            return np.zeros(sum(map(len, self._days)))
        return _day_numbers(list(self.dates), day_first)[np.concatenate(self._days)]

    def midnight(self, day_first: bool | None) -> float:
        """When the first day began, in seconds since 1970. Zero if its date is absent or doubtful."""
        text = next(iter(self.dates), "")
        days = {_parse_date(text, order) for order in _orders(text, day_first)} - {None}
        day = days.pop() if len(days) == 1 else None
        return DAY * (day.toordinal() - _UNIX_DAY) if day else 0.0

    def seconds(self, dated: "Stamps | None", day_first: bool | None, notes: list[str]) -> Array:
        """Since the first day began. `dated` is a column of dates beside times of day."""
        times = self.clock
        if any(self.dates):
            return times + DAY * self.days(day_first)
        with suppress(InputError):  # if the dates are doubtful, the clock alone still shows a midnight
            if dated and len(dated.dates) > 1:
                return times + DAY * dated.days(day_first)
        known = np.isfinite(times)
        midnights = np.cumsum(np.round(-np.diff(times[known]) / DAY * 0.6))
        if midnights.any():
            times[np.flatnonzero(known)[1:]] += DAY * midnights
            notes.append("The clock passes midnight; the times run on across it.")
        return times


def _orders(text: str, day_first: bool | None) -> tuple[bool, ...]:
    if day_first is not None:
        return (day_first,)
    return (True,) if "." in text else (True, False)  # dates with dots are written day first


def _day_numbers(dates: list[str], day_first: bool | None) -> Array:
    readings = set()
    for order in _orders(dates[0], day_first):
        days = [_parse_date(text, order) for text in dates]
        if ordinals := [day.toordinal() for day in days if day and all(days)]:
            readings.add(tuple(day - ordinals[0] for day in ordinals))
    shown = " and ".join(f'"{text}"' for text in dates[:2])
    if not readings:
        raise InputError(
            f"the dates, such as {shown}, are not all valid in one order of day and month. "
            "Correct them, or check day_first under [record]."
        )
    if len(readings) > 1:
        raise InputError(
            f"the dates {shown} may have the day or the month first. "
            "Set day_first = true or false under [record]."
        )
    return np.array(readings.pop(), float)


def _parse_date(text: str, day_first: bool) -> date | None:
    words = " ".join(word[:3] if word.isalpha() else word for word in re.findall(r"\d+|[A-Za-z]+", text))
    numeric = "%d %m" if day_first else "%m %d"
    for form in (
        "%Y %m %d",
        "%Y%m%d",
        *(f"{d} {y}" for d in (numeric, "%d %b", "%b %d") for y in ("%Y", "%y")),
    ):
        try:
            return datetime.strptime(words, form).date()
        except ValueError:
            continue
    return None
