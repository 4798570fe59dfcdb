"""What every forward model that marches a line through time has in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from calib.components.estimates import Draws, InitialEstimates
from calib.core import Curves, Point
from calib.forward.base import Forward
from calib.forward.resolved import Resolved
from calib.forward.rig_details import rig_details
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.starts import draw_speeds, held_speed
from models.common import Array, Values


@dataclass(frozen=True, kw_only=True)
class Marched(Forward):
    """A line on so many `reaches`. `seen` is what its measurements suggest before any solve."""

    hydraulics: Hydraulics
    seen: InitialEstimates
    reaches: int

    @abstractmethod
    def _resolve(self, best: Point) -> Resolved:
        """The frequencies at which the measurements say something of a wall that creeps."""

    @cached_property
    def _resolutions(self) -> dict[tuple[float, ...], Resolved]:
        return {}

    def _resolved(self, best: Point) -> Resolved:
        """Kept, since it takes several solves and a result asks for it more than once."""
        if (key := tuple(map(float, best.values()))) not in self._resolutions:
            self._resolutions[key] = self._resolve(best)
        return self._resolutions[key]

    def guesses(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        draws = Draws(rng, count, draw_speeds(self.seen, Draws(rng, count), held_speed(self.hydraulics)))
        return dict(item for part in self.hydraulics.parts for item in part.guesses(self.seen, draws).items())

    @property
    def grid(self) -> dict[str, Any]:
        return {"reaches": self.reaches, "chosen": self.case.model.reaches is None}

    def derived(self, point: Point) -> dict[str, Values]:
        found = (item for part in self.hydraulics.parts for item in part.derived(point).items())
        return {name: value for name, value in found if name not in point}

    def curves(self, point: Point, best: Point) -> dict[str, Curves]:
        hydraulics = self.hydraulics
        of_wall = self._resolved(best).curves(hydraulics, point) if hydraulics.line.creeps else {}
        parts = (part.curves(self.seen, point, best) for part in hydraulics.parts)
        return dict(item for curves in parts for item in curves.items()) | of_wall

    def details(self, best: Point) -> dict[str, Any]:
        resolved = self._resolved(best).details() if self.hydraulics.line.creeps else {}
        return resolved | rig_details(self.hydraulics, best)
