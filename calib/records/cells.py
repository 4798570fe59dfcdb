"""What a cell of text holds: nothing, a number, a timestamp or words."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from calib.core.errors import InputError
from calib.records.clock.stamps import is_stamp

MISSING = frozenset(
    spelling
    for word in (
        *(
            "",
            "-",
            "--",
            "---",
            "----",
            "—",
            "–",
            "?",
            ".",
            "NaN",
            "-NaN",
            "+NaN",
            "NaT",
            "NA",
            "N/A",
            "n.a.",
        ),
        *(
            "Null",
            "None",
            "Inf",
            "-Inf",
            "+Inf",
            "Infinity",
            "-Infinity",
        ),
        *("#N/A", "#NV", "#NUM!", "#VALUE!", "#DIV/0!", "#REF!", "1.#QNAN", "-1.#IND", "1.#INF", "-1.#INF"),
        *("-nan(ind)", "<NA>", "∞", "-∞", "Missing"),
    )
    for spelling in (word, word.lower(), word.upper())
)
# What loggers write for a reading out of range, or from a broken sensor.
OVERLOAD_MARK = re.compile(
    r"\+{3,}|-{5,}|\*{3,}|#{3,}|>{3,}|<{3,}"
    r"|[+-]? ?(?:(?:over|under)[ _-]?(?:range|load|flow)?|out of range|burn ?out|o\.?l\.?|ovf|ovld?|ovrflw|ofl)",
    re.IGNORECASE,
)
# Fortran writes its exponents with D, and some loggers pad between the sign and the digits.
_NUMBER = {
    (mark, grouped): re.compile(
        rf"(?P<whole>(?:[+-] *)?(?:\d+|(?=[{mark}]\d)"
        + (rf"|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+" if grouped else "")
        + rf"))(?:[{mark}](?P<fraction>\d*))?(?:[eEdD](?P<power>[+-]?\d+))?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
    for grouped in (False, True)
}


class Kind(Enum):
    BLANK = 0
    NUMBER = 1
    STAMP = 2
    TEXT = 3


VALUES = (Kind.NUMBER, Kind.STAMP)


class Exact(str):
    """A number that a workbook stores as one, and to which no decimal mark applies."""


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    grouped: bool = False  # whether thousands may be marked

    def number(self, cell: str) -> float | None:
        """The cell's value: NaN if it is missing, None if it is not a number."""
        if cell in MISSING:
            return math.nan
        if isinstance(cell, Exact):
            return float(cell)
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if not (match := _NUMBER[self.decimal, self.grouped].fullmatch(cell)):
            return math.nan if OVERLOAD_MARK.fullmatch(cell) else None
        whole, fraction, power = match.groups("0")
        return float(
            f"{re.sub('[^-0-9]', '', whole) if self.grouped else whole.replace(' ', '')}.{fraction}e{power}"
        )


_POINT, _COMMA = Notation(".", True), Notation(",", True)
_DIGITS_ALIKE = str.maketrans("23456789", "11111111")


@lru_cache(maxsize=4096)
def kind(cell: str) -> Kind:
    """The kind of a cell under either decimal mark."""
    if cell in MISSING or OVERLOAD_MARK.fullmatch(cell):
        return Kind.BLANK
    if _POINT.number(cell) is not None or _COMMA.number(cell) is not None:
        return Kind.NUMBER
    return Kind.STAMP if is_stamp(cell) else Kind.TEXT


def find_notation(cells: Iterable[tuple[str, str]], decimal: str | None, point_is_usual: bool) -> Notation:
    """The notation that a sample of (place, cell) proves. "1,234" alone proves nothing."""
    if decimal:
        return Notation(decimal, grouped=True)
    proofs: dict[str, str] = {}
    doubt, grouped = "", False
    patterns: set[tuple[type, str]] = set()
    for place, cell in cells:
        # Cells that differ only in digits other than zero prove the same.
        if (pattern := (type(cell), cell.translate(_DIGITS_ALIKE))) in patterns:
            continue
        patterns.add(pattern)
        point, comma = _POINT.number(cell), _COMMA.number(cell)
        if kind(cell) is not Kind.NUMBER:
            continue
        grouped |= Notation(".").number(cell) is None and Notation(",").number(cell) is None
        if point is None or comma is None:
            proofs.setdefault("," if point is None else ".", f'"{cell}" ({place})')
        elif point != comma and ("," in cell or not point_is_usual):
            doubt = doubt or f'"{cell}" ({place})'
    if len(proofs) == 2:
        raise InputError(
            f"{proofs['.']} has a decimal point but {proofs[',']} a decimal comma. Use one mark throughout, "
            "or set separator under [record] if the columns are split wrongly."
        )
    if doubt and not proofs:
        raise InputError(
            f'the mark in {doubt} may be decimal or for thousands. Set decimal = "," or "." under [record].'
        )
    return Notation(next(iter(proofs), "."), grouped)
