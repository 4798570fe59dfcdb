"""How a case gives one quantity: held, measured with an error, or fitted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from calib.core.definitions import Definition, define
from calib.core.errors import InputError, suggest
from calib.core.units import to_si
from calib.core.wording import keyword

_KEYS = ("value", "sd", "start", "min", "max")


@dataclass(frozen=True)
class Setting:
    """All in SI. `value` alone is held; `value` with `sd` is a normal prior; anything else is free."""

    value: float | None = None
    sd: float | None = None
    start: float | None = None
    min: float | None = None
    max: float | None = None
    # To be taken from the steady flow before the event.
    from_lead_in: bool = False

    @property
    def held(self) -> bool:
        return self.value is not None and self.sd is None

    @property
    def nominal(self) -> float | None:
        """The number that the case suggests, if it suggests one."""
        return self.start if self.value is None else self.value

    def written(self) -> float | str | dict[str, float]:
        """As a case file would give it."""
        if self.value is not None and self.held:
            return self.value if math.isfinite(self.value) else "inf"
        if self.from_lead_in:
            return "lead-in"
        return {key: getattr(self, key) for key in _KEYS if getattr(self, key) is not None} or "fit"


def read_setting(given: object, name: str, density: float | None = None) -> Setting:
    """Parse a number, a text with a unit, "fit" or a table. With `density`, a pressure may give a head."""
    if isinstance(given, Setting):
        return given
    definition = define(name)
    density = density if definition.is_head else None
    if isinstance(given, str) and keyword(given) == "fit":
        return Setting()
    if isinstance(given, str) and keyword(given) == "lead-in" and definition.from_lead_in:
        return Setting(from_lead_in=True)
    table = given if isinstance(given, Mapping) else {"value": given}
    for key in table:
        if key not in _KEYS:
            raise InputError(f'unknown key "{key}". {suggest(str(key), _KEYS)}')
    # A percentage of a number that has no unit is that number itself.
    relative = bool(definition.si) and str(table.get("sd")).strip().endswith("%")
    numbers: dict[str, Any] = {
        key: to_si(text, "" if key == "sd" and relative else definition.si, density)
        for key, text in table.items()
    }
    if relative:
        numbers["sd"] *= abs(numbers.get("value", 1.0))
    setting = Setting(**numbers)
    if setting.sd == 0:
        setting = replace(setting, sd=None)
    _check_form(setting)
    for number in (setting.value, setting.start):
        if number is not None:
            _check_size(number, definition, setting)
    return setting


def _check_form(setting: Setting) -> None:
    if setting.sd is not None and (setting.value is None or not 0 < setting.sd < math.inf):
        raise InputError('"sd" must be positive and go with "value": { value = ..., sd = ... }.')
    if setting.held and setting != Setting(setting.value):
        raise InputError('"value" holds a quantity. To fit it, write "start" in its place, or add "sd".')
    low = -math.inf if setting.min is None else setting.min
    high = math.inf if setting.max is None else setting.max
    if low >= high:
        raise InputError('"min" must be below "max". Swap them, or give one value to hold.')
    if any(number is not None and not low <= number <= high for number in (setting.value, setting.start)):
        raise InputError('the start lies outside "min" and "max". Move it, or widen them.')


def _check_size(number: float, definition: Definition, setting: Setting) -> None:
    unit = definition.shown_unit
    # A numbered part, such as the last of a wall's layers, may be held at no limit.
    endless = bool(definition.count) and setting.held
    vanishing = 0 < number < definition.faintest
    if definition.low <= number <= definition.high and not vanishing and (math.isfinite(number) or endless):
        return
    hint = (
        f' A bare number is in {definition.si}: give the unit, like "0.5 {unit.name}".'
        if unit.size != 1
        else ""
    )
    raise InputError(
        f"{number:g} {definition.si} is no plausible {definition.meaning}. Give one from "
        f"{definition.low / unit.size:g} to {definition.high / unit.size:g} {unit.name}".rstrip()
        + f".{hint}"
    )
