"""A pocket of trapped air."""

from typing import ClassVar

from calib.components.devices.device import DEVICE, Device
from calib.components.estimates import POLYTROPIC, InitialEstimates
from calib.core import Definition, Point, Unit
from models import pipeline
from models.common import Values

VOLUME = Definition(
    "volume", "air in the pocket, in the steady flow", "m^3", 0, 1e3, DEVICE, Unit("mL", 1e-6), in_table=False
)


class Air(Device):
    needs, takes = ("volume",), ("polytropic",)
    sizes: ClassVar = {"volume": ((0.003, 1), (0, 20))}

    @staticmethod
    def scales(seen: InitialEstimates) -> dict[str, float]:
        return {"volume": seen.air_like_the_line()}

    def build(self, view: Point, position: Values) -> pipeline.AirPocket:
        return pipeline.AirPocket(position, view["volume"], view.get("polytropic", POLYTROPIC))
