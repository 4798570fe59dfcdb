"""Quantities as engineers type them, turned into SI numbers."""

import math
import re
import unicodedata
from functools import cache
from typing import TYPE_CHECKING

from calib.core.errors import InputError
from calib.core.wording import plain_spaces
from models.common import G

if TYPE_CHECKING:
    import pint

_QUANTITY = re.compile(
    r"([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf\b))\s*(.*)", re.IGNORECASE | re.DOTALL
)
_FACTOR = r"(?:[^\W\d]|[°%])+(?:2O)?(?:\^-?\d)?"
# Names and small powers alone: pint would work out any arithmetic that it is given.
_UNIT = re.compile(rf"(?:1?/)?{_FACTOR}(?:[ */]{_FACTOR}){{0,4}}")
_GAUGE_OR_ABSOLUTE = re.compile(
    r"(m?bar|psi|[hkm]?pa)[ ,_]*[(\[]?(g|gauge|a|abs\.?|absolute)[)\]]?", re.IGNORECASE
)
_SPELLINGS = {
    **{
        unit.lower(): unit
        for unit in ("Pa", "hPa", "kPa", "MPa", "GPa", "bar", "psi", "Hz", "kHz", "V", "mV")
    },
    **{"ma": "mA", "volt": "V", "volts": "V", "degc": "degC", "°c": "degC", "c": "degC", "°f": "degF"},
    **{"mh2o": "m_H2O", "mh20": "m_H2O", "mwc": "m_H2O", "mws": "m_H2O", "mca": "m_H2O", "mmh2o": "mm_H2O"},
    **{unit: unit for unit in ("m", "m3", "mm", "cm", "s", "ms", "min", "h", "mbar")},
    **{"lps": "L/s", "lpm": "L/min", "gpm": "gallon/min", "cfs": "ft^3/s"},
    **{"gph": "gallon/h", "gpd": "gallon/day", "igpm": "imperial_gallon/min", "cfm": "ft^3/min"},
    # pint's own barrel holds 31.5 gallons, and that of a pipeline 42.
    **dict.fromkeys(("bbl", "bbls", "barrel", "barrels"), "oil_barrel"),
    **{"kbbl": "kilooil_barrel", "mmbbl": "megaoil_barrel", "kbpd": "kilooil_barrel/day"},
    **{"bpd": "oil_barrel/day", "bph": "oil_barrel/h", "bpm": "oil_barrel/min"},
    **{"rpm": "turn/min", "cpm": "turn/min", "rev": "turn", "revs": "turn", "sps": "Hz"},
    **{"mil": "thou", "mils": "thou", "f": "degF", "degf": "degF", "degk": "K", "cst": "cSt"},
}
# Words that mean one thing in one trade or country and another in the next, with what to write for them.
_AMBIGUOUS = {
    word: remedy
    for words, remedy in {
        "mbbl mbbls mbpd": '"kbbl" for a thousand barrels, or "MMbbl" for a million',
        "ton tons mt": '"tonne", "short_ton" or "long_ton"',
        "mgd": '"Mgal/d" for US gallons, or the flow in "m3/d"',
        "gr": '"g" for grams, or "grain"',
    }.items()
    for word in words.split()
}

# The units that most cases write, by their SI unit. pint takes half a second to start, and is left for the rest.
# Each size is pint's own to the last bit, since a case's numbers name its checkpoints.
_SIZES = {
    "m": {"mm": 1e-3, "cm": 1e-2, "km": 1e3},
    "s": {"ms": 1e-3, "min": 60.0},
    "Pa": {"kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "mbar": 1e2},
    "1/Pa": {"/Pa": 1.0, "1/GPa": 1e-9, "/GPa": 1e-9},
    "m/s": {"mm/s": 1e-3},
    "m^3/s": {
        **dict.fromkeys(("m^3/h", "m3/h"), 1 / 3600),
        **dict.fromkeys(("L/s", "l/s"), 0.1**3),
        **dict.fromkeys(("L/min", "l/min"), 0.1**3 / 60),
    },
    "Hz": {"kHz": 1e3},
    "K": {"degC": 1.0},
    "A": {"mA": 1e-3},
    **{unit: {} for unit in ("m^2", "m^3", "m^2/s", "kg/m^3", "V")},
}
_ZEROS = {"degC": 273.15}
COMMON = {unit: (si, size) for si, sizes in _SIZES.items() for unit, size in {si: 1.0, **sizes}.items()}


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()


def _respell(word: str) -> str:
    if remedy := _AMBIGUOUS.get(word.lower()):
        raise InputError(f'"{word}" has more than one meaning. Write {remedy}.')
    # Case is forgiven, but for the one pair in which it means a factor of 10⁹.
    return word if word == "mPa" else _SPELLINGS.get(word.lower(), word)


@cache
def _parse(text: str) -> "pint.Unit":
    # The ordinal º and the ring ˚ are often typed for a degree sign.
    unit = (
        unicodedata.normalize("NFKC", re.sub("[º˚]", "°", plain_spaces(text)))
        .replace("−", "-")
        .replace("**", "^")
        .replace("·", "*")
    )
    unit = re.sub(r"\s*([*/^])\s*", r"\1", " ".join(unit.split()))
    unit = re.sub(r"(?i)\b(m+) (?=h2o)|(°) ", lambda match: match[1] or match[2], unit)
    unit = re.sub(r"(?i)\bdeg(?:rees?)? ([cfk])(?:elsius|ahrenheit|elvin)?\b", r"deg\1", unit)
    unit = re.sub(r"^([kM]?)Sa?/s$", r"\1Hz", unit)  # samples a second, not siemens
    unit = re.sub(r"^r/", "turn/", unit)
    unit = re.sub(r"[\w°]+", lambda word: _respell(word[0]), unit)
    unit = re.sub(r"(?<=[a-zA-Z])(-?\d)(?!O)", r"^\1", unit)
    try:
        if not unit or _UNIT.fullmatch(unit):
            return _registry().parse_units("1" + unit if unit.startswith("/") else unit)
    except Exception:  # pint raises many kinds, not all of them its own
        pass
    raise InputError(f'"{text}" is not a known unit. Write it like "mm", "m^3/h", "bar" or "degC".')


def is_a(unit: str, kind: str) -> bool:
    """Whether `unit` is known, and measures the same thing as the unit `kind`."""
    if kind in COMMON and (unit in COMMON or not unit):
        return bool(unit) and COMMON[unit][0] == COMMON[kind][0]
    try:
        return _parse(unit).dimensionality == _parse(kind).dimensionality
    except InputError:
        return False


def split(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "2.1 m3/h"."""
    match = _QUANTITY.fullmatch(plain_spaces(text).replace("−", "-").strip())
    if not match:
        raise InputError(f'"{text}" is not a quantity. Write a number and its unit, like "3 mm".')
    if match[2].startswith(","):
        raise InputError(f'"{text}" holds a comma. Write a decimal point, and no thousands separator.')
    return float(match[1]), match[2]


def to_si(quantity: object, unit: str, density: float | None = None) -> float:
    """A bare SI number, or a text with a unit, in `unit`. With `density`, a pressure may stand for a head."""
    if isinstance(quantity, str):
        number, given = split(quantity)
    elif isinstance(quantity, bool) or not hasattr(quantity, "__float__"):
        raise InputError(f'expected a number, or a text like "1.5 {unit}", not {quantity!r}.')
    elif hasattr(quantity, "units"):
        return to_si(f"{quantity:~C}", unit, density)
    else:
        number, given = float(quantity), ""
    if math.isnan(number):
        raise InputError("nan is not a value. Give a number.")
    if not given:
        return number
    plain, absolute = pressure_reference(given)
    if density and absolute:
        raise InputError(f'"{quantity}" is absolute. Give the gauge pressure: take off the atmosphere.')
    if density and is_a(plain, "Pa"):
        return number * metres_per(plain, density)
    if given in COMMON and COMMON[given][0] == unit:
        return number * COMMON[given][1] + _ZEROS.get(given, 0.0)
    source, target = _parse(given), _parse(unit)
    if source.dimensionality != target.dimensionality:
        wanted = f"{unit} or another unit of that kind" if unit else "no unit"
        raise InputError(f'"{quantity}" has the wrong dimension. Use {wanted}.')
    converted = float(_registry().Quantity(number, source).m_as(target))
    # To pint a radian is the number 1, which makes a turn a second 2π Hz.
    angles = _angle_power(source) - _angle_power(target)
    if angles == 1 and is_a(unit, "Hz"):
        return converted / math.tau
    if angles and number:
        raise InputError(
            f'"{quantity}" holds an angle, which has no meaning here. Use {unit or "a bare number"}.'
        )
    return converted


def _angle_power(unit: "pint.Unit") -> float:
    powers = dict(_registry().Quantity(1, unit).to_root_units().unit_items())
    return float(powers.get("radian", 0).real)


def metres_per(unit: str, density: float) -> float:
    """The head of the liquid, in m, that one `unit` of pressure or head stands for."""
    if is_a(unit, "m"):
        return to_si(f"1 {unit}", "m")
    return to_si(f"1 {unit}", "Pa") / (density * G)


def pressure_reference(unit: str) -> tuple[str, bool | None]:
    """Take the suffix off "barg" or "psia": the plain unit, and whether it said absolute."""
    match = _GAUGE_OR_ABSOLUTE.fullmatch(plain_spaces(unit).strip())
    return (match[1], match[2][0].lower() == "a") if match else (unit, None)
