"""The steady head in a pipe. Plain arithmetic, so that it serves floats, arrays and the kernels alike."""

import math
from typing import Any

from models.common import G, Values
from models.compiling import compiled


@compiled
def head_along(head: Values, x: Values, V: Values, D: Values, f: Values, slope: Values) -> Any:
    """The pressure head, m, `x` downstream of where it is `head`: H − x (slope + f V|V|/2gD), Darcy-Weisbach."""
    return head - x * (slope + f * V * abs(V) / (2 * G * D))  # type: ignore[operator]


@compiled
def area(diameter: Values) -> Any:
    """Of a round bore, m²."""
    return math.pi / 4 * diameter * diameter


@compiled
def darcy_bore(near: float, far: float) -> float:
    """The even bore that loses as much head as a taper: the mean of D⁻⁵, to the power −1/5."""
    ratio = far / near
    return near if ratio == 1 else far * (4 / (ratio * (1 + ratio) * (1 + ratio * ratio))) ** 0.2
