"""What all devices share: a place along the line."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates, scaled
from calib.core import Bounds, Definition, Group, Point
from models.common import Array, Values
from models.pipeline.junctions import model

DEVICE = Group(
    "The record shows too little of this device to place and size it. Hold its position, take it out, or add a "
    "sensor and close the valve faster."
)
# It is known well enough if its interval is a tenth of the line, and not half of it.
PLACE = Definition(
    "position",
    "position of the device",
    "m",
    0,
    1e6,
    DEVICE,
    reference_scale=math.inf,
    sharpness=5,
    in_table=False,
)


class Device(Component, ABC):
    """A device lists its parameters, says how large each is likely to be, and builds the solver's junction.

    Attributes:
        needs, takes: The parameters that it must have besides its position, and those that it may.
        diverts: Whether it takes a steady flow from the line.
        sizes: For each that it needs, the usual range and the possible one, in units of its `scales`.
    """

    needs: ClassVar[tuple[str, ...]]
    takes: ClassVar[tuple[str, ...]] = ()
    diverts: ClassVar[bool] = False
    sizes: ClassVar[dict[str, tuple[Bounds, Bounds]]]

    def __init__(self, spec: Specification, length: float) -> None:
        for key in ("position", *self.needs):
            spec.need(key)
        self.settings, position = spec.settings, spec.settings["position"]
        if (place := max(position.nominal or 0.0, position.min or 0.0)) > length * (1 + 1e-9):
            raise spec.error(
                "position",
                f"{place:g} m is beyond the valve, which is at {length:g} m. Measure it from the inlet.",
            )

    @staticmethod
    @abstractmethod
    def scales(seen: InitialEstimates) -> dict[str, float]:
        """For each parameter that it needs, a size that would matter greatly to this record."""

    @abstractmethod
    def build(self, view: Point, position: Values) -> model.Device:
        """As the solver takes it, for one set or a batch."""

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        sizes = {key: scaled(self.sizes[key][1], scale) for key, scale in self.scales(seen).items()}
        return {"position": (0.0, seen.length)} | sizes

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        return {
            key: scale * draws.log_uniform(*self.sizes[key][0]) for key, scale in self.scales(seen).items()
        }
