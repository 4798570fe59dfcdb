"""The options that say how to read an ambiguous record. They are the keys of a case's [record]."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from calib.core.errors import InputError

Time = Annotated[str | None, Option(metavar="COLUMN", help="The time column, by name or by number from 1.")]
TimeUnit = Annotated[str | None, Option(metavar="UNIT", help='The unit of the times, like "ms".')]
Rate = Annotated[str | None, Option(metavar="HZ", help='With no time column: like 2000 or "2 kHz".')]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help="The sheet, group or variable that holds the data.")
]
Separator = Annotated[str | None, Option(metavar="MARK", help='Like ";", "tab" or "space".')]
Decimal = Annotated[str | None, Option(metavar="MARK", help='The decimal mark, "." or ",".')]
Encoding = Annotated[str | None, Option(metavar="NAME", help='Like "utf-8", "cp1252" or "gbk".')]
DayFirst = Annotated[bool | None, Option("--day-first/--month-first", help="How dates are written.")]
Shift = Annotated[
    list[str] | None, Option(metavar="TIME", help="Added to a file's times. Give it once for each file.")
]


def settings(*given: Any) -> dict[str, Any]:
    """The keywords of `read_record`, from the options in the order above."""
    from calib.cli.options import quantity

    time, time_unit, rate, sheet, separator, decimal, encoding, day_first, shift = given
    return {
        "time": name_or_number(time),
        "time_unit": time_unit,
        "rate": quantity("--rate", rate, "Hz"),
        "sheet": name_or_number(sheet),
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
        "day_first": day_first,
        "shift": [quantity("--shift", text, "s") for text in shift] if shift else None,
    }


def name_or_number(text: str | None) -> str | int | None:
    return int(text) if text and text.isdecimal() else text


@contextmanager
def as_options(file: Path) -> Iterator[None]:
    """A bare record has no [record] table, so where the reader asks for a key, name the option."""
    try:
        yield
    except InputError as error:
        keys = re.findall(
            r"\b(time_unit|time|rate|sheet|separator|decimal|encoding|day_first|shift)\b", str(error)
        )
        if file.suffix.lower() == ".toml" or not keys or "[record]" not in str(error):
            raise
        options = ", ".join(f"--{key.replace('_', '-')}" for key in dict.fromkeys(keys))
        raise InputError(f"{error} Without a case, such keys are options: {options}.") from None
