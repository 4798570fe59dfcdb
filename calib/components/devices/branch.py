"""A side pipe that is closed at its far end."""

from typing import ClassVar

from calib.components.base import Specification
from calib.components.devices.device import Device
from calib.components.estimates import InitialEstimates
from calib.core import Point
from models import pipeline
from models.common import Values


class Branch(Device):
    needs = ("length", "diameter", "a")
    sizes: ClassVar = {
        "length": ((0.02, 1), (0.002, 4)),
        "diameter": ((0.15, 1), (0.02, 3)),
        "a": ((0.7, 3), (0.2, 8)),
    }

    def __init__(self, spec: Specification, length: float) -> None:
        super().__init__(spec, length)
        if all(spec.settings[key].value is None for key in self.needs):
            raise spec.error(
                "a",
                "a record shows only a branch's travel time and its impedance. Give one of its three numbers.",
            )

    @staticmethod
    def scales(seen: InitialEstimates) -> dict[str, float]:
        return {"length": seen.length, "diameter": seen.bore, "a": seen.speeds[0]}

    def build(self, view: Point, position: Values) -> pipeline.Branch:
        return pipeline.Branch(position, view["length"], view["diameter"], view["a"])
