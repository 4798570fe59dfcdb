"""The options that say how to read an ambiguous record. They are the keys of a case's [record]."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import calib
from calib.cli.options import quantity

_OPTIONS = {
    "time": Annotated[
        str | None, Option(metavar="COLUMN", help="The time column, by name or by number from 1.")
    ],
    "time_unit": Annotated[str | None, Option(metavar="UNIT", help='The unit of the times, like "ms".')],
    "rate": Annotated[str | None, Option(metavar="HZ", help='With no time column: like 2000 or "2 kHz".')],
    "sheet": Annotated[
        str | None, Option(metavar="NAME", help="The sheet, group or variable that holds the data.")
    ],
    "separator": Annotated[str | None, Option(metavar="MARK", help='Like ";", "tab" or "space".')],
    "decimal": Annotated[str | None, Option(metavar="MARK", help='The decimal mark, "." or ",".')],
    "encoding": Annotated[str | None, Option(metavar="NAME", help='Like "utf-8", "cp1252" or "gbk".')],
    "day_first": Annotated[bool | None, Option("--day-first/--month-first", help="How dates are written.")],
    "shift": Annotated[
        list[str] | None, Option(metavar="TIME", help="Added to a file's times. Give it once for each file.")
    ],
}


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer these options in place of the command's last parameter, `**options`."""
    *own, _ = signature(command).parameters.values()
    for name, annotation in _OPTIONS.items():
        own.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    vars(command)["__signature__"] = Signature(own)
    return command


def settings(options: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `read_record`."""
    return options | {
        "time": name_or_number(options["time"]),
        "rate": quantity("--rate", options["rate"], "Hz"),
        "sheet": name_or_number(options["sheet"]),
        "shift": [quantity("--shift", text, "s") for text in options["shift"] or ()] or None,
    }


def name_or_number(text: str | None) -> str | int | None:
    return int(text) if text and text.isdecimal() else text


@contextmanager
def as_options(file: Path) -> Iterator[None]:
    """A bare record has no [record] table, so where the reader asks for a key, name the option."""
    try:
        yield
    except calib.InputError as error:
        keys = re.findall(rf"\b({'|'.join(_OPTIONS)})\b", str(error))
        if file.suffix.lower() == ".toml" or not keys or "[record]" not in str(error):
            raise
        options = ", ".join(f"--{key.replace('_', '-')}" for key in dict.fromkeys(keys))
        raise calib.InputError(f"{error} Without a case, such keys are options: {options}.") from None
