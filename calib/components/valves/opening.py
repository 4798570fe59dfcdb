"""A valve that opens from rest."""

from calib.components.base import Specification
from calib.components.valves.polyline import Points


class Opening(Points):
    """From (0, 0) through any knees to (TF, 1), raised to the power m if the case gives one."""

    fewest, from_rest = 0, True

    def __init__(self, spec: Specification) -> None:
        self.shape = ("m",) * ("m" in spec.settings)
        if "leak" in spec.settings:
            raise spec.error(
                "[parameters] leak", "a valve that opens from rest starts quite shut. Remove it."
            )
        super().__init__(spec)
