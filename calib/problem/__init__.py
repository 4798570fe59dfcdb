"""Where a forward model becomes a residual and a log-probability. Nothing here knows any hydraulics."""

from calib.problem.problem import Problem

__all__ = ["Problem"]
