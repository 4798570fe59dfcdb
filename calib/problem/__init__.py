"""Residuals, their noise and the priors, as functions of a vector. Nothing here knows any hydraulics."""

from calib.problem.misfit import Misfit, sum_of_squares
from calib.problem.noise import Noise, channel_weights, estimate_noise
from calib.problem.objective import Objective
from calib.problem.space import Space
