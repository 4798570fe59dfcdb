"""Reading the values of options."""

from calib.errors import InputError
from calib.units import to_si


def quantity(option: str, text: str | None, unit: str) -> float | None:
    """A bare SI number, or one with a unit, in `unit`. None where the option was left out."""
    try:
        return None if text is None else to_si(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
