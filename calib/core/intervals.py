"""The level of every interval that is reported, and the numbers that go with it."""

import math
from statistics import NormalDist

LEVEL = 0.95
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
# Half of an interval, in standard errors that are known; and the rise in chi-square at its ends.
HALF_WIDTH = NormalDist().inv_cdf(TAILS[1])
CHI_SQUARE_RISE = HALF_WIDTH**2


def half_width(dof: float) -> float:
    """The same in standard errors that were estimated, on `dof` degrees of freedom: Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(dof, TAILS[1])) if math.isfinite(dof) else HALF_WIDTH
