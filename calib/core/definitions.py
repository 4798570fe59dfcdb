"""What kind of quantity each parameter is. The component that owns a parameter declares it here."""

import math
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    size: float = 1.0  # in SI


MILLIMETRE, GIGAPASCAL = Unit("mm", 1e-3), Unit("GPa", 1e9)


@dataclass(frozen=True, eq=False)
class Group:
    """Parameters that trade against each other, and so are searched and judged together.

    Attributes:
        remedy: What to do where the measurements cannot tell them apart.
        remedies: The same, where they trade against another group.
        duration: Where they describe one event, which is known or unknown as a whole: the name of its length.
    """

    remedy: str = ""
    remedies: Mapping["Group", str] = field(default_factory=dict)
    duration: str = ""


# What is measured on the rig. With a prior, it stays as measured until the search has ended.
RIG = Group()
DEFINITIONS: dict[str, "Definition"] = {}


@dataclass(frozen=True, eq=False)
class Definition:
    """A kind of quantity that can be held or fitted. Making one declares its names.

    Attributes:
        key: Its name or, with `count`, the stem of the names from 1 to that number, such as J1 to J8.
        si, low, high: Its SI unit and its physical range.
        working: A unit in which it is of order one, so that any optimiser copes. The default is SI.
        shown: The unit in which people read it. The default is the working unit.
        reference_scale: What its error is compared with, where its own value says nothing of its size.
        sharpness: How many times better than other quantities a record should determine it.
        in_table: Whether it is set under [parameters], and not with its part of the rig.
        is_head: Whether a pressure may be written for it.
        from_lead_in: Whether "lead-in" may be written for it.
        on_clock: Whether it is a time on the record's clock, which may have started long ago.
        may_touch_bounds: Whether it is no fault for a fit to leave it on a bound.
        faintest: Below this, but for zero, a number has surely lost its unit.
    """

    key: str
    meaning: str
    si: str
    low: float = -math.inf
    high: float = math.inf
    group: Group = RIG
    working: Unit | None = None
    shown: Unit | None = None
    _: KW_ONLY
    count: int = 0
    reference_scale: float | None = None
    sharpness: float = 1.0
    in_table: bool = True
    is_head: bool = False
    from_lead_in: bool = False
    on_clock: bool = False
    may_touch_bounds: bool = False
    faintest: float = 0.0

    def __post_init__(self) -> None:
        DEFINITIONS.update(dict.fromkeys(self.names, self))

    @cached_property
    def names(self) -> list[str]:
        return [f"{self.key}{number}" for number in range(1, self.count + 1)] or [self.key]

    def among(self, names: Collection[str]) -> list[str]:
        """Those of its names that are in `names`, in the order of their numbers."""
        return [name for name in self.names if name in names]

    @property
    def working_unit(self) -> Unit:
        return self.working or Unit(self.si)

    @property
    def shown_unit(self) -> Unit:
        return self.shown or self.working_unit


def define(name: str) -> Definition:
    """The definition of a name in a case or a result, such as "J2" or "test.J2"."""
    return DEFINITIONS[split_name(name)[1]]


def split_name(name: str) -> tuple[str, str]:
    """The pipe or device that a name belongs to, if any, and its key there."""
    part, _, key = name.rpartition(".")
    return part, key


def join_name(part: str, key: str) -> str:
    return f"{part}.{key}" if part else key
