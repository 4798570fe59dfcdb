"""Slips in a case that its record shows with no fit. Each rule keeps quiet where the record leaves doubt."""

from calib.core import Diagnostic, Point
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.slips import clocks, events, flow, places, zeros
from calib.forward.transient.slips.evidence import Evidence
from calib.observations.record import Observations

# Each would mislead those after it, so the first that finds something has the last word.
_IN_TURN = (events.several, places.order, clocks.disagree, places.from_valve, flow.unsuited)


def find_slips(record: Observations, hydraulics: Hydraulics, point: Point) -> tuple[Diagnostic, ...]:
    """`point` holds a value for every parameter, which for a sought one may be far out."""
    evidence = Evidence(record, hydraulics, point)
    if slip := next(filter(None, (rule(evidence) for rule in _IN_TURN)), None):
        return (slip,)
    return tuple(zeros.misplaced(evidence))
