"""What a calibration found, and its stored form."""

from calib.result.parts import Band, Estimate, Score, Trace
from calib.result.result import Result
from calib.result.stored import load_result
