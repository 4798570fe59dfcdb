"""The one table of every quantity that can be held or fitted."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

MOST_ELEMENTS = 8
MOST_POINTS = 12


@dataclass(frozen=True)
class Unit:
    name: str
    size: float = 1.0  # in SI


@dataclass(frozen=True)
class Definition:
    meaning: str
    si: str
    low: float
    high: float
    # Parameters of one group trade against each other, and are searched and judged together.
    group: str
    # Of order one, so that any optimiser copes. The default is SI.
    working: Unit | None = None
    # As people read it. The default is the working unit.
    shown: Unit | None = None
    # What an error is compared with, for a quantity whose own value says nothing of its size.
    yardstick: float | None = None

    @property
    def working_unit(self) -> Unit:
        return self.working or Unit(self.si)

    @property
    def shown_unit(self) -> Unit:
        return self.shown or self.working_unit


_INF = math.inf
_MM, _GPA = Unit("mm", 1e-3), Unit("GPa", 1e9)

# "#" stands for a number: the creep element, valve point, layer or sensor.
DEFINITIONS = {
    "a": Definition("wave speed", "m/s", 10, 5000, "speed", Unit("km/s", 1e3), Unit("m/s")),
    "J#": Definition("creep compliance", "1/Pa", 0, 1e-7, "creep", Unit("1/GPa", 1e-9)),
    "tau#": Definition("retardation time", "s", 1e-7, 1e6, "creep"),
    "t0": Definition("start of closure", "s", -_INF, _INF, "valve", yardstick=_INF),
    "TC": Definition("time of the knee", "s", 0, 1e5, "valve"),
    "T#": Definition("time of a valve point", "s", 0, 1e5, "valve"),
    "TF": Definition("closing time", "s", 0, 1e5, "valve"),
    "C#": Definition("valve opening at a point", "", 0, 1, "valve", yardstick=0.5),
    "m": Definition("valve exponent", "", 0.02, 50, "valve"),
    "lag": Definition("delay of the valve behind its signal", "s", -1e3, 1e3, "valve", yardstick=_INF),
    "leak": Definition("opening left when closed", "", 0, 1, "outlet", yardstick=0.5),
    "Q0": Definition("steady flow", "m^3/s", 1e-10, 1e4, "rig", Unit("L/s", 1e-3)),
    "H0": Definition("steady head at the inlet", "m", -1e3, 1e5, "rig", yardstick=_INF),
    "Hv": Definition("steady head at the valve", "m", -1e3, 1e5, "rig", yardstick=_INF),
    "Hd": Definition("outlet head", "m", -1e3, 1e5, "outlet", yardstick=_INF),
    "f": Definition("Darcy friction factor", "", 0, 1e3, "friction"),
    "k": Definition("Brunone coefficient", "", 0, 0.5, "friction"),
    "reflection": Definition("reflection at the inlet", "", -0.95, 1, "inlet", yardstick=1),
    "bed_depth": Definition("depth of the bed", "m", 0, 100, "bed", _MM),
    "grain": Definition("grain size of the bed", "m", 0, 1, "bed", _MM),
    "permeability": Definition("permeability of the bed", "m/s", 0, 10, "bed", Unit("mm/s", 1e-3)),
}

# These are set where they belong, under [pipe] and [[sensors]].
FIXTURES = {
    "length": Definition("pipe length", "m", 1e-2, 1e6, "rig"),
    "diameter": Definition("bore", "m", 1e-4, 30, "rig", _MM),
    "thickness": Definition("wall thickness", "m", 1e-6, _INF, "rig", _MM),
    "thickness#": Definition("layer thickness", "m", 1e-6, _INF, "rig", _MM),
    "modulus": Definition("wall modulus", "Pa", 1e5, 2e12, "speed", _GPA),
    "modulus#": Definition("layer modulus", "Pa", 1e5, 2e12, "speed", _GPA),
    "backfill_modulus": Definition("backfill modulus", "Pa", 1e4, 1e11, "speed", Unit("MPa", 1e6)),
    "position#": Definition("sensor position", "m", 0, 1e6, "rig", yardstick=_INF),
    "offset#": Definition("sensor offset", "m", -1e5, 1e5, "rig", yardstick=_INF),
}

# What a result works out from the others.
DERIVED = {
    "E0": Definition("modulus that a implies", "Pa", 0, _INF, "speed", _GPA),
}


def family(name: str) -> str:
    """The table's key for a name: "J#" for "J2". A joint fit's "run7/J2" is a "J#" too."""
    name = name.rpartition("/")[2]
    return name if name in DEFINITIONS | DERIVED else re.sub(r"[1-9]\d*$", "#", name)


@cache
def define(name: str) -> Definition:
    return (DEFINITIONS | FIXTURES | DERIVED)[family(name)]


def numbered(stem: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that are `stem` and a number, in the order of the numbers."""
    return sorted((name for name in names if family(name) == f"{stem}#"), key=lambda name: (len(name), name))


PARAMETER_NAMES = tuple(
    key.replace("#", str(number))
    for key in DEFINITIONS
    for number in range(1, 1 + ("#" not in key or (MOST_POINTS if key[0] in "TC" else MOST_ELEMENTS)))
)
