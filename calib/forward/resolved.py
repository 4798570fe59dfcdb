"""The frequencies at which measurements say something of a wall, and its complex compliance there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calib.core import Curves, Point
from calib.forward.transient.hydraulics import Hydraulics
from models.common import Array
from models.frequency import LinearLine, resonances
from models.pipeline import Pipeline
from models.transient import Scheme, heads

_RESONANCES, _POINTS = 6, 60
# Beyond either end of the band, this change of the wall's give would raise χ² by less than this.
_CHANGE, _STANDS_OUT = 0.1, 9
_LEAST_NOISE = 1e-9  # m
_TRIAL = 0.002  # the change that is solved for: small, so that the waves stay in step
_TAPER = 0.1  # of the record
# In fundamentals: the least band, which is all that peaks give, and the widest.
_NARROWEST, _WIDEST = (0.8, 1.25), (0.1, 12)


@dataclass(frozen=True)
class Resolved:
    """A band of frequencies, and the line's resonances within it, in Hz."""

    band: tuple[float, float]
    resonances: list[float]

    def curves(self, hydraulics: Hydraulics, point: Point) -> dict[str, Curves]:
        frequencies = np.union1d(np.geomspace(*self.band, _POINTS), self.resonances)
        return {
            name: Curves(frequencies, values)
            for pipe in hydraulics.line.walls
            for name, values in pipe.scope.own(pipe.compliance(point, frequencies)).items()
        }

    def details(self) -> dict[str, Any]:
        return {"resolved": {"band": self.band, "resonances": self.resonances}}


def resonant_frequencies(hydraulics: Hydraulics, best: Point) -> Array:
    """The lowest, in Hz, with the valve shut. A line too damped to ring has its quarter-wave frequency."""
    rig = hydraulics.rig(best)
    roots = resonances(LinearLine(rig, hydraulics.case.friction), _RESONANCES)
    return roots.imag / (2 * np.pi) if roots.size else np.array([1 / (4 * rig.transit)])


def by_peaks(hydraulics: Hydraulics, best: Point) -> Resolved:
    first = float(resonant_frequencies(hydraulics, best)[0])
    return Resolved((_NARROWEST[0] * first, _NARROWEST[1] * first), [first])


def by_record(
    hydraulics: Hydraulics, best: Point, scheme: Scheme, times: Array, noises: Sequence[float]
) -> Resolved:
    """The band outside which the gauges would not show a softer wall.

    `noises` are the standard deviations of the predicted sensors' own noise.
    """
    ringing, rig = resonant_frequencies(hydraulics, best), hydraulics.rig(best)
    even, step = np.linspace(times[0], times[-1], len(times), retstep=True)
    changes = (heads(_softer(rig), scheme, even)[0] - heads(rig, scheme, even)[0]) * _CHANGE / _TRIAL
    # The event may lie at the very start, so only the end is tapered.
    taper = np.sin(np.pi / 2 * np.clip((even[-1] - even) / (_TAPER * np.ptp(even)), 0, 1)) ** 2
    frequencies, gauges = np.fft.rfftfreq(len(even), step), hydraulics.sensors.gauges
    sd = np.array([noises[hydraulics.sensors.predicted.index(sensor)] for sensor in gauges])[:, None]
    spectra = np.fft.rfft(taper * changes[: len(gauges)] / np.maximum(sd, _LEAST_NOISE))
    # By Parseval's theorem, the rise in χ² from each frequency.
    rises = 2 / len(even) * (np.abs(spectra) ** 2).sum(axis=0)
    shows = (np.cumsum(rises) > _STANDS_OUT) & (np.cumsum(rises[::-1])[::-1] > _STANDS_OUT)
    found = [*ringing[0] * np.array(_NARROWEST), *frequencies[shows]]
    low, high = np.clip([min(found), max(found)], *ringing[0] * np.array(_WIDEST)).tolist()
    inside = ringing[ringing <= high].tolist()
    # A band that ends on a resonance takes in its flank.
    return Resolved((low, max(high, inside[-1] + (_NARROWEST[1] - 1) * inside[0])), inside)


def _softer(rig: Pipeline) -> Pipeline:
    return replace(rig, pipes=[replace(p, a=p.a * (1 + _TRIAL) ** -0.5) if p.creep else p for p in rig.pipes])
