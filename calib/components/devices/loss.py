"""A local loss: a fitting, a short blockage or a partly closed valve."""

from typing import ClassVar

from calib.components.devices.device import DEVICE, Device
from calib.components.estimates import InitialEstimates
from calib.core import Definition, Point
from models import pipeline
from models.common import G, Values
from models.pipeline.darcy import area

COEFFICIENT = Definition("K", "local loss coefficient", "", 0, 1e9, DEVICE, in_table=False)


class Loss(Device):
    needs = ("K",)
    sizes: ClassVar = {"K": ((0.003, 0.3), (0, 2))}

    @staticmethod
    def scales(seen: InitialEstimates) -> dict[str, float]:
        """The K whose steady loss would be a head that is large against all in the record."""
        return {"K": 2 * G * seen.swing * (area(seen.bore) / seen.flow) ** 2}

    def build(self, view: Point, position: Values) -> pipeline.Loss:
        return pipeline.Loss(position, view["K"])
