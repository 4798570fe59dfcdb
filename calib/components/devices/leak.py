"""A hole in the wall."""

import math
from typing import ClassVar

from calib.components.devices.device import DEVICE, Device
from calib.components.estimates import InitialEstimates
from calib.core import Definition, Point, Unit
from models import pipeline
from models.common import G, Values

AREA = Definition(
    "area",
    "area of the leak times its discharge coefficient",
    "m^2",
    0,
    10,
    DEVICE,
    Unit("mm^2", 1e-6),
    in_table=False,
)


class Leak(Device):
    needs, diverts = ("area",), True
    sizes: ClassVar = {"area": ((0.01, 0.5), (0, 3))}

    @staticmethod
    def scales(seen: InitialEstimates) -> dict[str, float]:
        """The hole that would lose as much as the valve passes."""
        return {"area": seen.flow / math.sqrt(2 * G * seen.head)}

    def build(self, view: Point, position: Values) -> pipeline.Leak:
        return pipeline.Leak(position, view["area"])
