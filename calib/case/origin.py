"""The files that a case was read from, so that an error can name the one to open."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from calib.core import InputError, listed

# A table, the number of its row from 1 or else 0, and a key in it.
Place = tuple[str, int, str]

# How a message about a case opens, as in '[[sensors]] 2 unit: ' or '[pipe]: unknown key "bore"'.
_OPENING = re.compile(
    r'(?:\[+(?P<table>\w+)\]+)?(?: (?P<row>\d+)| "(?P<name>[^"]*)")?:? ?(?:unknown key ")?(?P<key>[\w-]*)'
)


@dataclass(frozen=True)
class Origin:
    """A case file and those that it includes. A case that was made in code has neither.

    Attributes:
        included: In the order in which they were read.
        givers: The file that had the last word on each key.
        rows: The number of each pipe and device, by its name.
    """

    path: Path | None = None
    included: tuple[Path, ...] = ()
    givers: Mapping[Place, Path] = field(default_factory=dict, compare=False)
    rows: Mapping[str, int] = field(default_factory=dict, compare=False)

    def error(self, message: str) -> InputError:
        """The message, which opens with a place in the case, after the file that holds that place."""
        if not self.included:
            return InputError(f"{self.path}: {message}" if self.path else message)
        giver = self._giver(message)
        if giver is None:
            return InputError(f"{self.path} (with {listed(list(map(str, self.included)))}): {message}")
        return InputError(f"{giver}{f' (included by {self.path})' * (giver != self.path)}: {message}")

    def _giver(self, message: str) -> Path | None:
        """None where a key is missing, or the fault may lie in several files."""
        opening = _OPENING.match(message)
        assert opening  # every part of the pattern is optional
        table, key = opening["table"], opening["key"]
        row = int(opening["row"] or self.rows.get(opening["name"], 0))
        for name in [table] if table else ["", "parameters", "pipe"]:
            if giver := self.givers.get((name, row, key)):
                return giver
        givers = {file for place, file in self.givers.items() if place[:2] == (table, row)}
        return givers.pop() if len(givers) == 1 and "missing" not in message else None
