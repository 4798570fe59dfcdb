"""Intervals for a fit to a few numbers that leave its parameters loose.

Such a fit often ends on a fold of the model, where the Jacobian is singular. The linear covariance is then as wide
as the bounds, even for what the numbers fix well, so the posterior is sampled instead.
"""

from dataclasses import replace

from calib.inference.problem import Problem
from calib.inference.sampling import sample
from calib.result import Result

_MOST_STEPS = 1500
_NOTE = "So few numbers leave the fit far from linear, so the values and intervals are from sampling."


def sampled_if_loose(problem: Problem, result: Result) -> Result:
    codes = {warning.code for warning in result.warnings}
    if not (problem.forward.sparse and codes & {"unidentifiable", "at-bound"}) or "poor-fit" in codes:
        return result
    sampled = sample(problem, max_steps=_MOST_STEPS)
    return replace(sampled, run=sampled.run | {"notes": [*sampled.run["notes"], _NOTE]})
