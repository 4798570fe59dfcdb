"""Sensors that are not where the case says.

The front starts at the valve, and the fundamental's amplitude goes as sin(πx/2L) from the inlet.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from calib.components.sensors import Sensor
from calib.core import Diagnostic
from calib.forward.transient.slips.evidence import Evidence, slip
from calib.forward.transient.slips.flow import flow_ratio

_APART = 0.1  # of the length; nearer sensors are too alike to put in order
_SURELY_MORE = 1.03  # times another sensor's swing
_NEAR_INLET = (
    0.35  # of the length; a sensor between this and its mirror image looks much the same from both ends
)
_TOO_NARROW = 0.55  # of 2x/a, which is the least width of the first pulse
_SUITS = 0.7  # a surge suits the flow within this factor either way


def order(seen: Evidence) -> Diagnostic | None:
    for upstream, downstream in combinations(seen.gauges, 2):
        if seen.place(downstream) - seen.place(upstream) < _APART * seen.length:
            continue
        delay = seen.delay(upstream, downstream)
        swings_more = seen.swing(upstream) / max(seen.swing(downstream), 1e-300)
        faint = delay is None and seen.plain and swings_more > 1 / _APART
        if faint or (swings_more > _SURELY_MORE and delay and delay > 0):
            return _reordered(
                seen,
                f"The wave is {'larger' if faint else 'earlier and larger'} at {seen.name(upstream)} than at "
                f"{seen.name(downstream)}, which the case puts nearer the valve.",
            )
    return None


def _reordered(seen: Evidence, finding: str) -> Diagnostic:
    swapped = dict(zip(sorted(seen.gauges, key=seen.swing), map(seen.place, seen.gauges), strict=True))
    if _mismatch(seen, _mirrored(seen)) < _mismatch(seen, swapped) and not np.allclose(
        sorted(_mirrored(seen).values()), sorted(swapped.values())
    ):
        return _counted_from_valve(seen, finding)
    return slip("sensor-order", f"{finding} The columns seem to be swapped. {_remedy(seen, swapped)}")


def _mismatch(seen: Evidence, places: Mapping[Sensor, float]) -> float:
    """How far the sensors' amplitudes are from the fundamental's shape, if they stand at these places."""
    amplitudes = np.array([abs(seen.fundamental(sensor) or seen.swing(sensor)) for sensor in places])
    shape = np.sin(np.pi / 2 * np.array(list(places.values())) / seen.length)
    return float(np.linalg.norm(amplitudes / np.linalg.norm(amplitudes) - shape / np.linalg.norm(shape)))


def from_valve(seen: Evidence) -> Diagnostic | None:
    """Where no second sensor gives the order away."""
    share = seen.place(seen.main) / seen.length
    alone = all(abs(seen.place(sensor) / seen.length - share) < _APART for sensor in seen.gauges)
    if (
        not (seen.plain and alone and seen.is_known(seen.main.position))
        or _NEAR_INLET < share < 1 - _NEAR_INLET
    ):
        return None
    # The surge's impulse grows with the distance from the inlet, whatever the closure.
    here, there = (flow_ratio(seen, max(x, 1e-3) * seen.length) for x in (share, 1 - share))
    if here and there and not _suits(here) and _suits(there):
        width, period = seen.marks.width, seen.period
        if share < _NEAR_INLET:
            return _counted_from_valve(
                seen, f"The surge at {seen.name(seen.main)} is too large for a place so near the inlet."
            )
        if width and period and width < _TOO_NARROW * share * period / 2:
            return _counted_from_valve(
                seen, f"The pulses at {seen.name(seen.main)} are too narrow for a place so near the valve."
            )
    return None


def _suits(ratios: tuple[float, float]) -> bool:
    return ratios[0] < 1 / _SUITS and ratios[1] > _SUITS


def _mirrored(seen: Evidence) -> dict[Sensor, float]:
    return {sensor: seen.length - seen.place(sensor) for sensor in seen.gauges}


def _counted_from_valve(seen: Evidence, finding: str) -> Diagnostic:
    cause = "The positions seem to count from the valve, and must count from the inlet."
    return slip("position", f"{finding} {cause} {_remedy(seen, _mirrored(seen))}")


def _remedy(seen: Evidence, places: Mapping[Sensor, float]) -> str:
    moved = sorted(sensor for sensor, x in places.items() if x != seen.place(sensor))
    lines = (f'position = "{places[sensor]:.6g} m" for {seen.name(sensor)}' for sensor in moved)
    return f"If so, write {', and '.join(lines)} under [[sensors]]."
