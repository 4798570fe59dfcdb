"""Reading the values of options."""

from collections.abc import Collection
from typing import Annotated

from typer import Option

import calib

PressureUnit = Annotated[
    str, Option(metavar="UNIT", help="That of the figures: bar, kPa, psi, or m of head.")
]
FigureWidth = Annotated[
    str | None, Option(metavar="WIDTH", help='single (89 mm), double (183 mm), or like "120 mm".')
]


def quantity(option: str, text: str | None, unit: str) -> float | None:
    """A bare SI number, or one with a unit, in `unit`. None where the option was left out."""
    from calib.core import to_si

    try:
        return None if text is None else to_si(text, unit)
    except calib.InputError as error:
        raise calib.InputError(f"{option}: {error}") from None


def listed(option: str, text: str, fitted: Collection[str]) -> list[str]:
    """The parameters in a text such as "a,J1". A slip is caught here, before any long work."""
    from calib.core import suggest

    names = [
        name
        for part in text.split(",")
        for name in ([part.strip()] if part.strip() in fitted else part.split())
    ]
    for name in names:
        if name not in fitted:
            remedy = suggest(name, fitted) if fitted else 'Write "fit" for it under [parameters].'
            raise calib.InputError(f'{option}: "{name}" is not a fitted parameter. {remedy}')
    return names
