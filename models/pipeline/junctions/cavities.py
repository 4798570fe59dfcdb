"""The discrete gas cavity model: at each node ∀ (H − z − Hvapour) is constant, and d∀/dt = outflow − inflow.

The volume is stepped implicitly (ψ = 1), since the trapezoidal rule is unstable after a collapse.
"""

import math
from dataclasses import dataclass

from models.common import Array, Record, Values
from models.compiling import inner
from models.pipeline.junctions.model import Rules, idle


@dataclass(frozen=True, slots=True)
class Cavities:
    """A little free gas all along the line, which grows into cavities as the head nears the vapour's."""

    void_fraction: Values = 1e-7  # at one atmosphere
    vapour_head: Values = -10.11  # gauge; that of water at 20 °C


@inner
def swollen(content: float, margin: float) -> float:
    """The w > 0 with w (margin + w) = content.

    w is the cavity's volume times impedance/Δt, which makes it a head, and `content` is the gas law's constant
    times the same. `margin` is what the head above the vapour's would be if the cavity closed in this step.
    """
    return (math.sqrt(margin * margin + 4.0 * content) - margin) * 0.5


@inner
def _step(site: Record, past: Array, n: int, free: float, impedance: float) -> float:
    content, margin = site.values[0] * impedance / site.dt, site.values[1]
    steady = content / margin
    past[n] = swollen(content, margin + free - steady - past[n - 1]) - steady
    return (past[n - 1] - past[n]) / impedance


# The cavity at a node that another junction drives too. Its values are the gas law's constant, and the steady
# head above the vapour's.
CAVITY = Rules(False, idle, _step)
