"""What the user says about a record: the keys of a case's [record] table."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from calib.core.errors import InputError, suggest
from calib.records.names import match
from calib.records.units import seconds_in

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Settings:
    time: str | int | None = None
    time_unit: str | None = None
    rate: float | None = None
    columns: Sequence[str | int] | None = None
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    day_first: bool | None = None
    shift: Sequence[float] | None = None

    def __post_init__(self) -> None:
        for key, (is_valid, expected) in _RULES.items():
            value = getattr(self, key)
            if value is not None and not is_valid(value):
                raise InputError(f"{key} = {value!r} under [record] must be {expected}.")

    @property
    def delimiter(self) -> str | None:
        return self.separator and SEPARATORS.get(self.separator, self.separator)

    def shifts(self, files: int) -> Sequence[float]:
        """The seconds to add to the times of each file."""
        if self.shift is not None and len(self.shift) != files:
            raise InputError(
                f"shift under [record] needs one time for each file: {files}, not {len(self.shift)}."
            )
        return self.shift or [0.0] * files

    def pick_sheet(self, filled: Sequence[str], names: Sequence[str], what: str) -> str:
        """The one of `names` that `sheet` asks for, or else the only one that is `filled`."""
        if self.sheet is None:
            if len(filled) == 1:
                return filled[0]
            if not filled:
                raise InputError(f"no {what} holds a table of numbers. Check that this is the right file.")
            raise InputError(f"several {what}s hold data. Set sheet under [record]. {suggest('', filled)}")
        try:
            return match(names, self.sheet, {})
        except InputError:
            advice = suggest(str(self.sheet), names)
            raise InputError(f"sheet = {self.sheet!r} under [record] names no one {what}. {advice}") from None


def _is_name(value: object) -> bool:
    return isinstance(value, str | Integral) and not isinstance(value, bool)


def _is_encoding(value: str) -> bool:
    try:
        io.TextIOWrapper(io.BytesIO(b"text"), encoding=value, errors="replace").read()
    except (LookupError, TypeError):
        return False
    except ValueError:
        return value.lower().startswith("utf")  # these four bytes lack the mark that UTF-16 asks for
    return True


_RULES = {
    "time": (_is_name, "a column's name or number"),
    "time_unit": (lambda v: isinstance(v, str) and seconds_in(v), 'a unit of time, such as "s" or "ms"'),
    "rate": (lambda v: isinstance(v, Real) and 1e-9 < float(v) < 1e15, "a positive number of hertz"),
    "columns": (
        lambda v: isinstance(v, list | tuple) and v and all(map(_is_name, v)),
        "a list of column names or numbers",
    ),
    "sheet": (_is_name, "a sheet's name or number"),
    "separator": (
        lambda v: isinstance(v, str) and (v in SEPARATORS or (len(v) == 1 and v in "\t ,;|:~^!&@/")),
        'a mark such as "," or ";", or "tab" or "space"',
    ),
    "decimal": (lambda v: isinstance(v, str) and v in (".", ","), '"." or ","'),
    "encoding": (_is_encoding, 'an encoding, such as "utf-8", "cp1252" or "gbk"'),
    "day_first": (lambda v: isinstance(v, bool), "true or false"),
    "shift": (
        lambda v: (
            isinstance(v, list | tuple) and all(isinstance(x, Real) and abs(float(x)) < 1e10 for x in v)
        ),
        "a list of times in seconds, one for each file",
    ),
}
