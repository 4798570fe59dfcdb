"""A valve that springs off its seat once, as a solenoid or a check valve does."""

from calib.components.estimates import Draws, InitialEstimates
from calib.components.valves.law import VALVE, ValveLaw, columns
from calib.core import Bounds, Definition, Point
from models.common import Array
from models.transient import Manoeuvre

REBOUND = Definition("rebound", "opening at the top of the bounce", "", 0, 1, VALVE, reference_scale=0.5)
BOUNCE_TIME = Definition("TB", "time that the bounce lasts", "s", 0, 1e5, VALVE)

_USUAL_REBOUND, _USUAL_TIME = (0.01, 0.5), (0.2, 3)  # the second in closing times


class Bounce(ValveLaw):
    """Straight from open to shut at TF, then up to `rebound` and back again within TB."""

    shape = ("rebound", "TB")

    def manoeuvre(self, point: Point) -> Manoeuvre:
        shut, lasts = point["TF"], point["TB"]
        times, openings = (
            columns(0.0, shut, shut + lasts / 2, shut + lasts),
            columns(1.0, 0.0, point["rebound"], 0.0),
        )
        return Manoeuvre(point["t0"], times, openings, leak=point.get("leak", 0.0))

    def closing_time(self, point: Point) -> float:
        return float(min(point["TF"], point["TB"]))

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        found = super().bounds(seen)
        return found | {"TB": (seen.period / 1000, max(found["TF"][1], 2 * seen.period))}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        found = super().guesses(seen, draws)
        return found | {
            "rebound": draws.log_uniform(*_USUAL_REBOUND),
            "TB": found["TF"] * draws.log_uniform(*_USUAL_TIME),
        }
