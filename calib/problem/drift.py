"""A sensor's drift, as a random walk on top of its other noise: S = B(1 + c²/k²) over the slow cosines k.

Those are too few to give their own spectrum, and most effects move the slowest of them.
"""

from typing import NamedTuple

import numpy as np

from models.common import Array

_COSINES = 40
_CORNERS = np.geomspace(1.5, 100, 25)  # the first is allowed to every sensor
# In twice the log-likelihood: the fall that shows a walk, and the rise that gives the largest one to allow for.
_SHOWN, _DOUBT = 2.5, 2.0
_MEAN = 3.3  # a walk's mean has this many times the power of its first cosine


class Walk(NamedTuple):
    level: float
    corner: float

    @classmethod
    def of(cls, left: Array, dof: Array) -> "Walk":
        """The largest that these cosines allow, each with its degrees of freedom; the least if none shows."""
        k = np.arange(1, min(_COSINES, len(left)))
        shapes = 1 + (_CORNERS[:, None] / k) ** 2
        levels = np.sum(left[k] ** 2 / shapes, axis=1) / dof[k].sum() + 1e-300
        deviances = np.log(levels[:, None] * shapes) @ dof[k]
        shown = deviances[0] > deviances.min() + _SHOWN
        largest = np.flatnonzero(deviances < deviances.min() + _DOUBT)[-1] if shown else 0
        return cls(float(levels[largest]), float(_CORNERS[largest]))

    @property
    def shows(self) -> bool:
        return self.corner > _CORNERS[0]

    def added_to(self, spectrum: Array) -> Array:
        k = np.arange(1, min(_COSINES, len(spectrum)))
        walk, total = self.level * (self.corner / k) ** 2, spectrum.copy()
        total[k] = np.maximum(spectrum[k], walk + min(self.level, spectrum[k[-1]]))
        total[0] = total[1] + _MEAN * walk[0]
        return total
