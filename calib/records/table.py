"""What every format's reader returns: columns in the file's order, not yet on a time axis."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from calib.core.errors import InputError
from calib.records.clock.stamps import Stamps
from models.common import Array


@dataclass
class Table:
    format: str
    labels: list[str]  # of all the file's columns, read or not
    units: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, Array] = field(default_factory=dict)
    stamps: dict[str, Stamps] = field(default_factory=dict)
    # What is wrong with a column. It is raised only if that column is used.
    faults: dict[str, str] = field(default_factory=dict)
    # What the file states about its clock: seconds between samples, the first one's time, the times' unit.
    interval: float | None = None
    start: float | None = None
    time_unit: str | None = None
    # The share by which too few digits may have put the interval out.
    rounding: float = 0.0
    # When the times are zero, in seconds since 1970, or since midnight where the date is unknown.
    origin: float | None = None
    # The interval and start of each column, where they are not the same for all.
    own_clocks: dict[str, tuple[float, float | None]] = field(default_factory=dict)
    segments: int = 1
    notes: list[str] = field(default_factory=list)
    synthetic: bool = False
    place: Callable[[int], str] = lambda row: f"row {row + 1}"

    def column(self, label: str) -> Array:
        if label in self.faults:
            raise InputError(self.faults[label])
        if label not in self.numbers:
            raise InputError(f'column "{label}" holds no numbers. Choose another column.')
        return self.numbers[label]


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Begin an error's message with the name of its file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


@contextmanager
def reading(kind: str, remedy: str = "Export it again, or save it as CSV.") -> Iterator[None]:
    """Blame the file for a library's failure: on damaged bytes they raise errors of every type."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise InputError(f"cannot be read as {kind} ({cause}). {remedy}") from None
