"""Channels whose clocks disagree.

A standing wave is in phase along the whole pipe. A shift of the clock moves its phase and the front alike, which
nothing in the pipe does.
"""

import cmath

from calib.core import Diagnostic
from calib.forward.transient.slips.evidence import Evidence, slip

_LEAST_SHIFT = 0.04  # periods
_AGREEING = 0.4  # of the shift, within which the front and the phase must give the same
_WEAKEST = 0.2  # of the largest amplitude; nearer a node the phase says little


def disagree(seen: Evidence) -> Diagnostic | None:
    period, main = seen.period, seen.main
    if not (seen.plain and period and (reference := seen.fundamental(main))):
        return None
    for sensor in seen.gauges:
        if sensor == main or (delay := seen.delay(main, sensor)) is None:
            continue
        late = delay - (seen.place(main) - seen.place(sensor)) / seen.length * period / 4
        ratio = (seen.fundamental(sensor) or 0) / reference
        by_phase = -cmath.phase(ratio) / (2 * cmath.pi) * period
        if seen.marks.crest - seen.marks.onset < period / 2:  # only a sharp front can count whole periods
            by_phase += period * round((late - by_phase) / period)
        tolerance = _AGREEING * min(abs(by_phase), period / 2)
        if (
            abs(ratio) > _WEAKEST
            and abs(by_phase) > _LEAST_SHIFT * period
            and abs(late - by_phase) < tolerance
        ):
            return slip(
                "lag",
                f"{seen.name(sensor)} runs about {abs(by_phase):.2g} s {'behind' if by_phase > 0 else 'ahead of'} "
                f"{seen.name(main)}, beyond what the wave's travel explains. Their clocks seem to disagree. Correct "
                f'the times in the record, or add lag = "{by_phase:.2g} s" or "fit" to it under [[sensors]].',
            )
    return None
