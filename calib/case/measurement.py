"""A single measured value, in place of a pressure record."""

from calib.case.sections import Section


class Measurement(Section):
    pass
