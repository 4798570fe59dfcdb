"""What a bare record suggests for a new case: the valve law, the retardation times, the flow and the temperature."""

import math
from dataclasses import dataclass

import numpy as np

from calib.analysis.inspection import Column, Inspection
from calib.case import ZERO_CELSIUS
from calib.core import InputError, to_si, units

# A head that rises for less than this share of a period has ended its rise before the reflection returns.
_DIRECT = 0.35
# A front has a knee if it takes so many times longer between the later two of these heights, and so many samples.
_HEIGHTS, _SLOWING, _LEAST_SAMPLES = (0.1, 0.4, 0.7), 2.5, 4
# The times are rungs of one ladder, so that runs and laboratories share them. The slower is at most this many periods.
_USUAL_TIME, _RUNG, _SLOWEST = 0.25, 5, 0.7
_ELASTIC_DECAY = 0.06  # a logarithmic decrement that is too small for any plastic
_WATER = (0.0, 100.0)  # °C


@dataclass(frozen=True)
class Suggestions:
    """`flow` and `temperature` are texts with their units, each beside the column that it was read from."""

    valve: str
    times: tuple[float, float]
    creeps: bool
    flow: tuple[str, Column] | None
    temperature: tuple[str, Column] | None


def suggest_for(found: Inspection, pressures: list[Column]) -> Suggestions:
    # The sensor nearest the valve is the first to feel it.
    waves = [(column, column.swing) for column in pressures if column.swing]
    main, swing = min(waves, key=lambda pair: pair[1].marks.onset, default=(None, None))
    period, quiet_until = (swing.marks.period, swing.marks.quiet_until) if swing else (None, math.inf)
    slower = (
        _USUAL_TIME * _RUNG ** math.floor(math.log(_SLOWEST * period / _USUAL_TIME, _RUNG))
        if period
        else _USUAL_TIME
    )
    return Suggestions(
        "linear" if main and _is_one_quick_stroke(main) else "two-stage",
        (slower / _RUNG, slower),
        not (swing and swing.decay is not None and swing.decay < _ELASTIC_DECAY),
        next(filter(None, (_flow(column, quiet_until) for column in found.columns)), None),
        next(filter(None, map(_temperature, found.columns)), None),
    )


def _is_one_quick_stroke(column: Column) -> bool:
    assert column.swing
    marks = column.swing.marks
    rising = (marks.crest - marks.onset) / 0.8  # those are at a tenth and nine tenths of the rise
    if rising > _DIRECT * (marks.period or 2 * (marks.width or math.inf)):
        return False
    front = column.values[(column.times >= marks.onset) & (column.times <= marks.crest)]
    early, late = np.diff([np.sum(front < marks.level + height * marks.rise) for height in _HEIGHTS])
    return bool(late < max(_SLOWING * early, _LEAST_SAMPLES))


def _flow(column: Column, quiet_until: float) -> tuple[str, Column] | None:
    steady = column.values[(column.times < quiet_until) & np.isfinite(column.values)]
    if not (units.is_a(column.unit or "", "m^3/s") and steady.size and np.median(steady) > 0):
        return None
    return f"{np.median(steady):.4g} {column.unit}", column


def _temperature(column: Column) -> tuple[str, Column] | None:
    known = column.values[np.isfinite(column.values)]
    try:
        celsius = (
            to_si(f"{np.median(known):.6g} {column.unit}", "K") - ZERO_CELSIUS
            if known.size and column.unit
            else -1
        )
    except InputError:
        return None
    return (f"{celsius:.1f} degC", column) if _WATER[0] < celsius < _WATER[1] else None
