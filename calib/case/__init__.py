"""The case: a rig, a model, what to fit, and where the record is."""

from calib.case.case import Case, load_case

__all__ = ["Case", "load_case"]
