"""A surge that does not suit the flow and the bore.

To stop the liquid upstream of a sensor takes the impulse ∫(H − H∞) dt = x·V0/g, less what friction gives. That holds
for any wave speed, creep and closure, so the record shows V0 with no fit.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from calib.core import Diagnostic
from calib.forward.transient.slips.evidence import Evidence, slip
from models.common import G
from models.pipeline.darcy import area

_SETTLED = 0.02  # of the first rise: how near its last level the mean head is once the valve has shut
_LEVEL_ERROR = 0.01  # of the first rise, in that last level
# Beyond these, the record's velocity over the case's is a slip. A valve that is not quite shut lowers it, and so
# does a tank whose head rises.
_TOO_HIGH, _TOO_LOW = 1.2, 0.5
_ALIKE = 0.2  # the share within which a factor explains the finding
_UNITS = {
    3.6: "L/s and m3/h",
    1000 / 60: "m3/h and L/min",
    60: "L/s and L/min",
    1000: "m3/s and L/s",
    3600: "m3/s and m3/h",
}


def flow_ratio(seen: Evidence, position: float) -> tuple[float, float] | None:
    """The least and the most that the record's V0 is of the case's, if the main sensor is at `position`."""
    swing, period, times = seen.oscillation, seen.period, seen.times
    if not (seen.plain and swing and period and seen.is_known("Q0") and seen.is_known("diameter")):
        return None
    marks, start = seen.marks, max(seen.marks.quiet_until, times[0])
    if marks.onset <= times[0]:
        return None
    above = seen.heads(seen.main) - swing.centre
    # Before the onset, the head lies under its last level by just what friction takes.
    above = np.where(times < marks.onset, above + swing.centre - marks.level, above) * (times >= start)
    impulse = cumulative_trapezoid(above, times, initial=0)
    starts = times[(times > marks.crest) & (times + period <= times[-1])]
    means = (np.interp(starts + period, times, impulse) - np.interp(starts, times, impulse)) / period
    moving = np.flatnonzero(np.abs(means) > _SETTLED * marks.rise)
    if (first := moving[-1] + 1 if moving.size else 0) >= len(starts):
        return None
    # Over a whole period the liquid, which still swings to and fro, is at rest on average.
    found = float(np.interp(starts[first] + np.linspace(0, period, len(times)), times, impulse).mean())
    lasted = starts[first] + period / 2 - marks.onset
    error, friction = (
        (_LEVEL_ERROR * marks.rise + seen.noise(seen.main)) * lasted,
        (swing.centre - marks.level) * lasted,
    )
    expected = position * float(seen.point["Q0"] / area(seen.point["diameter"])) / G
    return (found - error + min(friction, 0)) / expected, (found + error + max(friction, 0)) / expected


def unsuited(seen: Evidence) -> Diagnostic | None:
    position = seen.place(seen.main)
    if not (position and seen.is_known(seen.main.position) and (ratios := flow_ratio(seen, position))):
        return None
    low, high = ratios
    if low < _TOO_HIGH and not 0 < high < _TOO_LOW:
        return None
    ratio = max(low, 0) / 2 + high / 2
    given = float(seen.point["Q0"] / area(seen.point["diameter"]))
    return slip(
        "flow",
        f"The surge at {seen.name(seen.main)} is that of about {ratio * given:.2g} m/s, but Q0 and the diameter give "
        f"{given:.2g} m/s. {_likeliest(seen, low, high)}Check Q0 under [parameters], the diameter under [pipe], and "
        "the sensor's unit.",
    )


def _likeliest(seen: Evidence, low: float, high: float) -> str:
    def explains(factor: float) -> bool:
        return low / (1 + _ALIKE) < factor < high * (1 + _ALIKE)

    outer = float(seen.point["diameter"])
    bore = outer - 2 * float(seen.point.get("thickness", 0.0))
    if 0 < bore < outer and low > 1 and explains((outer / bore) ** 2):
        return f'The diameter may be the outer one: the bore would be diameter = "{1e3 * bore:.4g} mm". '
    for factor, units in _UNITS.items():
        if explains(factor) or explains(1 / factor):
            return f"That is about the factor between {units}. "
    return ""
