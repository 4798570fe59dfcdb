"""A change to a case's model, which can be made or put into words."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from calib.case.case import Case
from calib.components.sensors import is_of_sensor
from calib.core import Point, Setting, define, split_name

_DIGITS, _SHOWN_DIGITS, _ALL_DIGITS = 4, 6, 15  # of a start, of a value in a message, and of one in a file


@dataclass(frozen=True)
class Amendment:
    """Everything is SI.

    Attributes:
        model: Keys of [model].
        settings: By their names in a result. None removes one.
        devices: The kind of each new device, by its name.
    """

    model: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Setting | None] = field(default_factory=dict)
    devices: Mapping[str, str] = field(default_factory=dict)

    def applied_to(self, case: Case) -> Case:
        changes: dict[str, Any] = {"model": self.model} if self.model else {}
        if self.devices:
            added = [{"name": name, "kind": kind} for name, kind in self.devices.items()]
            changes["devices"] = [*case.to_dict().get("devices", ()), *added]
        case = case.replace(**changes) if changes else case
        written = {name: setting and setting.written() for name, setting in self.settings.items()}
        return case.with_settings(written) if written else case

    def starting_at(self, point: Point) -> Self:
        """With these values as the starts of what it frees, so that a later search finds them again."""
        freed = (name for name, setting in self.settings.items() if setting == Setting() and name in point)
        starts = {name: Setting(start=_as_start(name, float(point[name]))) for name in freed}
        return replace(self, settings={**self.settings, **starts})

    def describe(self, case: Case) -> str:
        """The lines to write, table by table."""
        tables: dict[str, list[str]] = {"[model]": [f'{key} = "{word}"' for key, word in self.model.items()]}
        for name, kind in self.devices.items():
            tables[_table(case, f"{name}.", self.devices)] = [f'name = "{name}"', f'kind = "{kind}"']
        for name, setting in self.settings.items():
            key = define(name).key if is_of_sensor(name) else split_name(name)[1]
            line = f"{key} = {_value(name, setting)}" if setting else f"no {key}"
            tables.setdefault(_table(case, name, self.devices), []).append(line)
        return "; ".join(f"{', '.join(lines)} under {table}" for table, lines in tables.items() if lines)


def rounded(value: Any, digits: int = _DIGITS) -> float:
    return float(f"{float(value):.{digits}g}")


def _as_start(name: str, value: float) -> float:
    """Rounded, unless it is a time on the record's clock, whose last digits matter."""
    return value if define(name).on_clock else rounded(value)


def _table(case: Case, name: str, new: Mapping[str, str]) -> str:
    if part := split_name(name)[0]:
        of_pipe = any(pipe.name == part for pipe in case.pipes)
        return "a new [[devices]]" if part in new else f'[[{"pipes" if of_pipe else "devices"}]] "{part}"'
    if is_of_sensor(name):
        return f"[[sensors]] {define(name).names.index(name) + 1}"
    return "[parameters]" if define(name).in_table else "[pipe]"


def with_units(name: str, written: Any, digits: int = _ALL_DIGITS) -> Any:
    """A setting as a case file has it, in the unit that people read."""
    unit = define(name).shown_unit
    if isinstance(written, dict):
        return {key: with_units(name, number, digits) for key, number in written.items()}
    if isinstance(written, str) or not unit.name:
        return written
    return f"{written / unit.size:.{digits}g} {unit.name}"


def _value(name: str, setting: Setting) -> str:
    written = with_units(name, setting.written(), _ALL_DIGITS if define(name).on_clock else _SHOWN_DIGITS)
    if isinstance(written, dict):
        return "{ " + ", ".join(f"{key} = {json.dumps(text)}" for key, text in written.items()) + " }"
    return json.dumps(written)
