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
_LEVEL_ERROR, _FRICTION_ERROR = 0.005, 0.5  # of the first rise, in that last level; and of friction's impulse
_LEAST_PERIODS = 1.8  # from which that level is read
_TURNS = 8  # friction's impulse and the flow each follow from the other
_TURBULENT, _LAMINAR_INERTIA = 4000, 4 / 3  # a parabolic profile takes more to stop
# Beyond these, the record's velocity over the case's is a slip. A valve that is not quite shut lowers it, and so
# does a tank whose head rises.
_TOO_HIGH, _TOO_LOW = 1.15, 0.6
# The front may be faster than the period says, and a sensor's ringing may lift the peak, by these factors.
_SLOWED_BY_CREEP, _OVERSHOOT = 1.15, 1.15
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
    # A taper keeps the oscillation out of the last level. How far a plain mean differs shows that level's error.
    late = times > max(marks.crest + (marks.width or 0.0), (marks.crest + times[-1]) / 2 - period)
    if not late.any() or np.ptp(times[late]) < _LEAST_PERIODS * period:
        return None
    centre = float(np.average(seen.heads(seen.main)[late], weights=np.hanning(late.sum() + 2)[1:-1]))
    doubt = abs(centre - swing.centre) + _LEVEL_ERROR * marks.rise + seen.noise(seen.main) / 2
    above = seen.heads(seen.main) - centre
    # Before the onset, the head lies under its last level by just what friction takes.
    above = np.where(times < marks.onset, above + centre - marks.level, above) * (times >= start)
    impulse = cumulative_trapezoid(above, times, initial=0)
    starts = times[(times > marks.crest) & (times + period <= times[-1])]
    means = (np.interp(starts + period, times, impulse) - np.interp(starts, times, impulse)) / period
    moving = np.flatnonzero(np.abs(means) > _SETTLED * marks.rise)
    if (first := moving[-1] + 1 if moving.size else 0) >= len(starts):
        return None
    # Over a whole period the liquid, which still swings to and fro, is at rest on average.
    at_rest = starts[first] + np.linspace(0, period, len(times))
    by_head, loss = float(np.interp(at_rest, times, impulse).mean()), centre - marks.level
    lasted = starts[first] + period / 2 - marks.onset
    least, most = by_head + min(loss, 0) * lasted, by_head + max(loss, 0) * lasted
    # Where friction is the lesser part, it can be followed as the flow falls.
    if 0 < loss * (marks.crest + (marks.width or period) - marks.onset) < by_head:
        total, by_friction = by_head, np.zeros(len(times))
        for _ in range(_TURNS):
            left = np.clip(1 - (impulse + by_friction) / total, -1, 1) * (times >= marks.onset)  # of the flow
            by_friction = loss * cumulative_trapezoid(left * np.abs(left), times, initial=0)
            total = (total + by_head + max(float(np.interp(at_rest, times, by_friction).mean()), 0)) / 2
        least, most = (total + sign * _FRICTION_ERROR * (total - by_head) for sign in (-1, 1))
    pipe = seen.hydraulics.line.specimen
    inertia = 1.0 if pipe.friction.reynolds(pipe.view(seen.point)) > _TURBULENT else _LAMINAR_INERTIA
    expected = position * _velocity(seen) / G
    return (least - doubt * lasted) / expected / inertia, (most + doubt * lasted) / expected


def _least_by_peak(seen: Evidence) -> float:
    """The least that the record's V0 is of the case's, since no closure gives more than Joukowsky's a·V0/g."""
    swing, marks = seen.oscillation, seen.marks
    if not (swing and seen.period and marks.width and marks.onset > seen.times[0]):
        return 0.0
    slowed = _SLOWED_BY_CREEP if seen.hydraulics.line.creeps else 1.0
    fastest = slowed * max(4 * seen.length / seen.period, 2 * seen.place(seen.main) / marks.width)
    # Friction's loss comes on top, as the line packs.
    return float(G * (swing.peaks[0] - max(swing.centre, marks.level)) / (fastest * _velocity(seen)))


def _velocity(seen: Evidence) -> float:
    return float(seen.point["Q0"] / area(seen.point["diameter"]))


def unsuited(seen: Evidence) -> Diagnostic | None:
    position = seen.place(seen.main)
    if not (seen.plain and position and all(map(seen.is_known, ("Q0", "diameter", seen.main.position)))):
        return None
    low, high = flow_ratio(seen, position) or (0.0, np.inf)
    if (by_peak := _least_by_peak(seen) / _OVERSHOOT) > max(low, _TOO_HIGH):
        low, high = by_peak, high if high > by_peak else np.inf
    if low < _TOO_HIGH and not 0 < high < _TOO_LOW:
        return None
    given = _velocity(seen)
    found = (
        f"about {(max(low, 0) + high) / 2 * given:.2g}" if high < np.inf else f"at least {low * given:.2g}"
    )
    return slip(
        "flow",
        f"The surge at {seen.name(seen.main)} is that of {found} m/s, but Q0 and the diameter give {given:.2g} m/s. "
        f"{_likeliest(seen, low, high if high < np.inf else low * _OVERSHOOT**2)}Check Q0 under [parameters], the "
        "diameter under [pipe], and the sensor's unit.",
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
