"""The level of every interval that is reported, and the numbers that go with it."""

from statistics import NormalDist

LEVEL = 0.95
TAILS = ((1 - LEVEL) / 2, (1 + LEVEL) / 2)
# Half of an interval, in standard errors that are known; and the rise in chi-square at its ends.
HALF_WIDTH = NormalDist().inv_cdf(TAILS[1])
CHI_SQUARE_RISE = HALF_WIDTH**2
