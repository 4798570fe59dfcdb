"""The valve at the outlet: Q = Q0 · opening · √(ΔH/ΔH0) with the sign of ΔH, or Q0 · opening if prescribed."""

import math
from dataclasses import dataclass

from models.common import Array, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules, idle, signed_root


@dataclass(frozen=True, slots=True)
class Manoeuvre:
    """A valve law: opening(t) = leak + (1 − leak) · interp(t − t0, times, openings) ** exponent.

    The opening is 1 before t0, or 0 if `from_rest`, and holds its last value after the last knot. The knots have
    shape (n_knots,) or (n_sets, n_knots). Their times start at 0 and never decrease; a repeated time is a jump.
    """

    t0: Values
    times: Array
    openings: Array
    exponent: Values = 1.0
    leak: Values = 0.0
    from_rest: bool = False  # for a Pipeline alone


@inner
def _step(site: Record, opening: Array, n: int, free: float, impedance: float) -> float:
    Q0, drop, Hd, resistance = site.values[0], site.values[1], site.values[2], site.values[3]
    flow = Q0 * opening[n]
    if flow != 0 and drop < math.inf:
        # `free` bears the last step's Darcy loss over the last half reach, which this step's replaces.
        last = site.flow + site.last
        shut = site.head - Hd + free + impedance * site.flow + resistance * last * abs(last)
        flow *= signed_root(drop + resistance * flow * abs(flow), impedance * flow, shut)
    return flow - site.flow


VALVE = Rules(False, idle, _step)
