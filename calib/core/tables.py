"""What the tables of a case file are made of. Once read, every number in them is SI."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    field_validator,
    model_validator,
)

from calib.core.errors import InputError, suggest
from calib.core.settings import Setting, read_setting
from calib.core.units import to_si
from calib.core.wording import keyword, printable


def quantity(unit: str, low: float = -math.inf, high: float = math.inf) -> BeforeValidator:
    """Reads a number or a text with a unit into `unit`, and keeps it between `low` and `high`."""

    def read(given: object) -> float:
        number = to_si(given, unit)
        if not (low <= number <= high and math.isfinite(number)):
            hint = f" A bare number is in {unit}: for another unit, write it in the text." if unit else ""
            raise InputError(f"{number:g} is outside {low:g} to {high:g} {unit}".rstrip() + f".{hint}")
        return number

    return BeforeValidator(read)


def adjustable(name: str) -> PlainValidator:
    return PlainValidator(partial(read_setting, name=name))


def _kelvin(given: object) -> float:
    kelvin = to_si(given, "K")
    if not isinstance(given, str) and kelvin < 200:
        raise InputError(
            f'a bare number is in kelvin. Write "{kelvin:g} degC", or "{kelvin:g} K" if it is meant.'
        )
    if not 0 < kelvin < 2000:
        raise InputError(f'{kelvin:g} K is no temperature of a liquid. Write it like "24 degC".')
    return kelvin


Written = PlainSerializer(Setting.written)
Poisson = Annotated[float, quantity("", 0, 0.5)]
Seconds = Annotated[float, quantity("s")]
Hertz = Annotated[float, quantity("Hz", 1e-6, 1e12)]
Kelvin = Annotated[float, BeforeValidator(_kelvin)]
Choice = BeforeValidator(keyword)
Support = Annotated[Literal["upstream", "anchored", "joints"], Choice]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f'unknown key "{key}". {suggest(str(key), cls.model_fields)}')
        return given

    def __str__(self) -> str:
        return printable(super().__str__())


def composed(name: str) -> str:
    """One spelling for an accented letter, which macOS may store as two characters."""
    return unicodedata.normalize("NFC", name.strip())


class Part(Section):
    """A named table in a list, which holds its own parameters beside its other keys."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[Setting, PlainValidator(lambda given: given), Written]]

    name: str

    @classmethod
    def parameter_keys(cls, given: dict[str, Any]) -> Sequence[str]:
        """The parameters that a table with these keys may hold."""
        raise NotImplementedError

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        own, read = cls.parameter_keys(given), dict(given)
        for key in (key for key in given if key not in cls.model_fields):
            if key not in own:
                raise InputError(f'unknown key "{key}". {suggest(str(key), [*cls.model_fields, *own])}')
            try:
                read[key] = read_setting(given[key], key)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return read

    @field_validator("name")
    @classmethod
    def _can_name_a_parameter(cls, name: str) -> str:
        name = composed(name)
        # The vowels of many scripts are marks, which are no letters to a regular expression.
        if not re.fullmatch(r"\w[\w -]{0,39}", "".join(c for c in name if unicodedata.category(c)[0] != "M")):
            raise InputError(
                f'{name!r:.60} will not do. Use up to 40 letters, digits, spaces, "-" and "_", like "feed".'
            )
        return name

    @property
    def parameters(self) -> dict[str, Setting]:
        return self.__pydantic_extra__
