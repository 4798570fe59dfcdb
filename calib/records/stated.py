"""What a file's metadata states about its clock."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

from calib.records.cells import Notation
from calib.records.clock.stamps import Stamps, is_stamp
from calib.records.names import fold, split_unit
from calib.records.table import Table
from calib.records.units import seconds_in

_SAMPLE = r"(sample|sampling|scan|acquisition|log|logging|recording|storage|store)"
_INTERVAL = re.compile(
    rf"({_SAMPLE}|time|[xt])?interval|{_SAMPLE}(period|rate|speed)|sampling|sampletime|(time|[xt])(step|inc|delta)"
    r"|(time|[xt])?increment|delta[xt]|dt|(h|horizontal|signal)resolution|abtastintervall|采样间隔"
)
_RATE = re.compile(
    rf"{_SAMPLE}(rate|frequency|freq|speed)|sampling|(data|s)?rate|fs|(sample|scan)spersec(ond)?"
    r"|(abtast|mess)(rate|frequenz)|采样率|采样频率"
)
# Only a unit tells whether these are a rate or an interval.
_EITHER = ("sampling", "samplingspeed")
_START = re.compile(r"x0|[xt]start|start|hoffset|xorg|xorigin|xzero")
_ORIGIN = re.compile(r"(start|trigger)?time")
_TIME_UNIT = re.compile(r"(time|horizontal|h|x)units?")
_HERTZ = re.compile(r"(?P<prefix>[kmg]?)(?:hz|sps|(?:s|sa|samples?|scans?)(?:per)?(?:s|sec|second))|1s|")
_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9}
# Statements that differ by less than this share agree.
AGREEMENT = 1e-3


def apply_metadata(table: Table, pairs: Iterable[tuple[str, str]], decimal: str = ".") -> None:
    """Fill in the table's clock from (key, value) pairs. Statements that disagree are not used."""
    pairs = [(key, value) for key, value in pairs if value]
    table.time_unit = next((v for k, v in pairs if _TIME_UNIT.fullmatch(fold(k)) and seconds_in(v)), None)
    if ("X_Dimension", "Time") in pairs:  # LabVIEW
        table.time_unit = "s"
    intervals, starts = [], []
    for key, text in pairs:
        name, unit = (key, "") if _RATE.fullmatch(fold(key)) else split_unit(key)
        name = fold(name)
        # A start to the whole second could not align two files.
        if _ORIGIN.fullmatch(name) and re.search(r":\d\d[.,]\d", text) and is_stamp(text):
            (stamps := Stamps()).extend([text])
            table.origin = stamps.midnight(None) + float(stamps.clock[0])
        if not (match := re.fullmatch(r"([-+\d.,]+(?:[eE][-+]?\d+)?)\s*(\D*)", text[:100])):
            continue
        value, unit = _number(match[1], decimal), match[2] or unit
        size, hertz = seconds_in(unit or table.time_unit or "s"), _HERTZ.fullmatch(fold(unit))
        if name in _EITHER and not unit:
            continue
        if _RATE.fullmatch(name) and 0 < value < math.inf and hertz:
            intervals.append((1 / (value * _PREFIXES.get(hertz["prefix"], 1)), 0.0))
        elif _INTERVAL.fullmatch(name) and 0 < value < math.inf and size:
            intervals.append((value * size, _rounding(match[1], value * size)))
        elif _START.fullmatch(name) and abs(value) < 1e6 and size:
            starts.append(value * size)
    best, rounding = min(intervals, key=lambda pair: pair[1], default=(0.0, 0.0))
    if 1e-15 < best < 1e9 and all(abs(other / best - 1) < AGREEMENT + doubt for other, doubt in intervals):
        table.interval, table.rounding, table.start = best, rounding, next(iter(starts), None)


def _number(text: str, decimal: str) -> float:
    """NaN for "2,000" and the like, which in a title may not follow the notation of the data."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}" if decimal == "." else r"[1-9]\d{0,2}[.,]\d{3}", text):
        return math.nan
    value = Notation().number(text.replace(",", "."))
    return math.nan if value is None else value


def _rounding(text: str, interval: float) -> float:
    """The share by which an interval that is written so may be off. Zero if it looks exact, as 2 ms does."""
    written = Decimal(text.replace(",", "."))
    _, digits, power = written.as_tuple()
    share = 0.5 / int("".join(map(str, digits)))
    is_round = abs(float(f"{1 / interval:.3g}") * interval - 1) < 1e-9
    # LabVIEW prints six decimals whatever the rate, so its 0.000020 may be 50 or 51.2 kHz.
    if power == -6 and "e" not in text.lower() and share > AGREEMENT:
        return share
    return share if len(digits) > 1 and share > AGREEMENT / 10 and not is_round else 0.0
