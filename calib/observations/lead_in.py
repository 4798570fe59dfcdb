"""The steady flow before the event."""

import numpy as np

from calib.case import Case
from calib.observations.record import Observations

_LEAST_SAMPLES = 10


def lead_in_samples(case: Case, record: Observations, place: str) -> int:
    if np.isfinite(record.signal.heads[:, : record.lead_in]).sum(axis=1).min() < _LEAST_SAMPLES:
        raise case.error(
            place,
            f'"lead-in" needs {_LEAST_SAMPLES} steady samples before the event. Start the window earlier, '
            'give a value, or write "fit".',
        )
    return record.lead_in
