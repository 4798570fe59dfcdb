"""How the user wants figures to look: their width, and the unit of pressure."""

from dataclasses import dataclass
from typing import Self

from calib.core import InputError, units
from calib.core.wording import keyword

_INCH = 0.0254
# In inches: 89 and 183 mm, which most journals take without scaling.
SINGLE, DOUBLE = 0.089 / _INCH, 0.183 / _INCH
_COLUMNS = {"single": SINGLE, "double": DOUBLE}
_USUAL_UNITS = ("m", "Pa", "hPa", "kPa", "MPa", "bar", "mbar", "psi")
_WIDTHS = (0.07, 0.5)  # m. On less than the first, labels would leave no room for the curves


@dataclass(frozen=True)
class Look:
    """`width` is in inches. Without one, each figure takes the column that suits it."""

    pressure_unit: str = "m"
    width: float | None = None

    @classmethod
    def of(cls, pressure_unit: str = "m", figure_width: str | None = None) -> Self:
        """From the user's words, or else an error."""
        return cls(
            _unit(pressure_unit),
            None if figure_width is None else _inches(figure_width),
        )

    @property
    def pressure(self) -> str:
        """What the unit measures."""
        return "pressure head" if units.is_a(self.pressure_unit, "m") else "gauge pressure"


DEFAULT = Look()


def _unit(given: str) -> str:
    unit, absolute = units.pressure_reference(str(given).strip())
    if absolute:
        raise InputError(f'pressure unit: "{given}" is absolute, and figures show gauge. Write "{unit}".')
    if not (units.is_a(unit, "m") or units.is_a(unit, "Pa")):
        raise InputError(
            f'pressure unit: "{given}" is no pressure or head. Write one like "bar", "kPa", "psi" or "m".'
        )
    return next((usual for usual in _USUAL_UNITS if usual.lower() == unit.lower() and unit != "mPa"), unit)


def _inches(given: str) -> float:
    if (word := keyword(str(given))) in _COLUMNS:
        return _COLUMNS[str(word)]
    try:
        metres = units.to_si(given, "m")
    except InputError:
        metres = 0.0
    if not _WIDTHS[0] <= metres <= _WIDTHS[1]:
        raise InputError(
            f'figure width: "{given}" will not do. Write "single", "double", or a length from '
            f'{_WIDTHS[0] * 1e3:g} to {_WIDTHS[1] * 1e3:g} mm with its unit, like "90 mm".'
        )
    return metres / _INCH
