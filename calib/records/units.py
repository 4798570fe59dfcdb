"""Recognising units in a header. Only those of time are converted here."""

import re

from calib.records.names import fold

_SECONDS = {
    spelling: size
    for size, spellings in {
        1e-9: "ns nsec nanos nanosec nanosecond",
        1e-6: "us μs usec μsec micros microsec microsecond 微秒",
        1e-3: "ms msec milli millis millisec millisecond 毫秒",
        1.0: "s sec second sek sekunden seg 秒",
        60.0: "min minute 分 分钟",
        3600.0: "h hr hour 小时",
        86400.0: "d day",
    }.items()
    for spelling in spellings.split()
}
_OTHER = re.compile(
    r"(?:[hkm]?pa|m?bar|psi)(?:[ag]|abs)?|atm|c?m|mm|ft|m?mh2o|mwc|[km]?v|m?volts?|m?a|n|k|g|%|-|(°|deg)[cf]?"
    r"|m?l(s|min|h)?|m\^?3[sh]|sequence|ts|rn|counts?|hh:mm:ss.*"
)


def seconds_in(unit: str) -> float | None:
    """The seconds in a unit of time, or None for any other text."""
    word = fold(unit.removeprefix("in ")).rstrip(".")
    return _SECONDS.get(word) or (_SECONDS.get(word.removesuffix("s")) if len(word) > 3 else None)


def size_for_step(step: float, interval: float) -> float | None:
    """The seconds in the unit in which `step` is `interval` seconds, if there is one."""
    return next(
        (size for size in (1.0, 1e-3, 1e-6, 1e-9, 86400.0) if abs(step * size / interval - 1) < 0.05), None
    )


def is_unit(text: str) -> bool:
    return bool(seconds_in(text) or _OTHER.fullmatch(fold(text)))
