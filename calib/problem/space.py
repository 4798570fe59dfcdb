"""The free parameters as a vector, in working units of order one."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from calib.core import Ordering, Parameter, Point
from models.common import Array, Mask, Values

# A time beyond this many seconds counts from a round number near it, which keeps its steps above rounding.
_LATE = 100


class Space:
    """x = (value in SI − origin) / unit, between `low` and `high`. A batch has a row for each set.

    Attributes:
        prior_matrix: (priors, parameters). It turns x less the priors' means into independent standard normals.
    """

    def __init__(self, parameters: Sequence[Parameter], orderings: Sequence[Ordering]) -> None:
        self.free = free = [parameter for parameter in parameters if parameter.free]
        self.names = [parameter.name for parameter in free]
        self._held = {p.name: p.value for p in parameters if not p.free}
        self.unit = np.array([p.definition.working_unit.size for p in free])
        self.origin = np.array(
            [round(p.low) if p.definition.on_clock and abs(p.low) > _LATE else 0.0 for p in free]
        )
        self._scales = list(zip(self.names, self.unit.tolist(), self.origin.tolist(), strict=True))
        self.low, self.high, self.nominal = (
            self.vector({p.name: getattr(p, key) for p in free}) for key in ("low", "high", "value")
        )
        self.span = self.high - self.low
        self.has_prior = np.array([p.sd is not None for p in free], bool)
        rows = [self._prior_row(parameter) for parameter in free if parameter.sd is not None]
        self.prior_matrix = np.reshape(rows, (len(rows), len(free))) * self.unit
        terms = (
            [list(map(self.names.index, t)) for t in ordering if t[0] in self.names] for ordering in orderings
        )
        self._orderings = [np.array(columns) for columns in terms if len(columns) > 1]

    def _prior_row(self, parameter: Parameter) -> list[float]:
        follows = [parameter.follows.get(name, 0.0) for name in self.names]
        shared = np.multiply(follows, [other.sd or 0.0 for other in self.free])
        own = math.sqrt((parameter.sd or 0.0) ** 2 - shared @ shared)
        return [((other is parameter) - slope) / own for slope, other in zip(follows, self.free, strict=True)]

    def point(self, x: Array) -> dict[str, Values]:
        """Every parameter in SI, for one vector or for each row of a batch."""
        if x.ndim > 1:
            return self._held | dict(zip(self.names, (x * self.unit + self.origin).T, strict=True))
        point: dict[str, Values] = {**self._held}  # a few floats are quicker without NumPy
        for (name, unit, origin), value in zip(self._scales, x.tolist(), strict=True):
            point[name] = value * unit + origin
        return point

    def vector(self, point: Point) -> Array:
        """The inverse of `point`. Single values are repeated to fill a batch."""
        si = np.array(np.broadcast_arrays(*(point[name] for name in self.names))).T
        return (si - self.origin) / self.unit

    def priors(self, x: Array) -> Array:
        """How many standard deviations each parameter with a prior lies from its mean."""
        return (x - self.nominal) @ self.prior_matrix.T

    def allows(self, batch: Array) -> Mask:
        """Whether each row is within the bounds, and in order."""
        inside = ((batch >= self.low) & (batch <= self.high)).all(axis=1)
        for early, late in (pair for columns in self._orderings for pair in pairwise(columns[:, 0])):
            inside &= batch[:, early] <= batch[:, late]
        return np.asarray(inside)

    def in_order(self, x: Array) -> Array:
        """The same models, within the bounds, and with terms that have changed places put back in order."""
        x = x.copy()
        for columns in self._orderings:
            order = np.argsort(x[..., columns[:, 0]], axis=-1, kind="stable")
            for column in columns.T:
                x[..., column] = np.take_along_axis(x[..., column], order, axis=-1)
        return np.clip(x, self.low, self.high)
