"""Reading the values of options."""

from collections.abc import Collection

from calib.core.errors import InputError, suggest
from calib.core.units import to_si


def quantity(option: str, text: str | None, unit: str) -> float | None:
    """A bare SI number, or one with a unit, in `unit`. None where the option was left out."""
    try:
        return None if text is None else to_si(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def listed(option: str, text: str, fitted: Collection[str]) -> list[str]:
    """The parameters in a text such as "a,J1". A slip is caught here, before any long work."""
    names = text.replace(",", " ").split()
    for name in names:
        if name not in fitted:
            remedy = suggest(name, fitted) if fitted else 'Write "fit" for it under [parameters].'
            raise InputError(f'{option}: "{name}" is not a fitted parameter. {remedy}')
    return names
