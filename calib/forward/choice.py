"""Which forward model a case calls for."""

from calib.case import Case
from calib.case.measurement import OF_A_TRANSIENT
from calib.forward.base import Forward
from calib.forward.peaks.model import Peaks
from calib.forward.sediment.model import BedFlows
from calib.forward.transient.model import Transient
from calib.forward.wall.model import WallSpeeds


def forward_for(case: Case) -> Forward:
    """A transient for a record or its peaks, the wall for wave speeds, or a bed for gradients and velocities."""
    if not (kinds := {measurement.kind for measurement in case.measurements}):
        return Transient.from_case(case)
    if case.record.file or case.record.data is not None:
        raise case.error(
            "[[measurements]]", "a case is fitted to these or to a [record], not to both. Remove one."
        )
    if kinds & set(OF_A_TRANSIENT):
        if others := kinds - set(OF_A_TRANSIENT):
            raise case.error(
                "[[measurements]]",
                f'peaks and periods do not go with "{min(others)}". Give each its own case.',
            )
        return Peaks.from_case(case)
    if "a" in kinds and len(kinds) > 1:
        raise case.error(
            "[[measurements]]", "wave speeds tell of the wall, and the rest of a bed. Give each its own case."
        )
    return WallSpeeds.from_case(case) if "a" in kinds else BedFlows.from_case(case)
