"""What a record suggests before any model is run, from which components take their bounds and guesses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.core.settings import Setting
from calib.signals.landmarks import Landmarks
from models.common import Array, Values

# Times in periods: no closure shows as shorter than this, however sharp its front.
_SHORTEST_RISE = 0.005


@dataclass(frozen=True)
class InitialEstimates:
    """Everything is SI.

    Attributes:
        known: The value or the start of each parameter that has one.
        marks: The first pulse at the sensor nearest the valve, which lies at `position`.
        levels: The steady reading of every sensor.
        speeds: Estimates of the wave speed, the most trusted first.
    """

    settings: Mapping[str, Setting]
    known: Mapping[str, float]
    marks: Landmarks
    levels: Sequence[float]
    length: float
    position: float
    duration: float
    speeds: Sequence[float]

    @property
    def period(self) -> float:
        return 4 * self.length / self.speeds[0]

    @property
    def rise_time(self) -> float:
        return max(self.marks.crest - self.marks.onset, _SHORTEST_RISE * self.period)

    @property
    def first_pulse_end(self) -> float:
        return self.marks.crest + (self.marks.width or self.period / 2)

    @property
    def swing(self) -> float:
        """A head that is large against all in the record."""
        return 2 * self.marks.rise + abs(self.marks.level)

    def held(self, name: str) -> float | None:
        return self.known[name] if name in self.settings and self.settings[name].held else None


@dataclass(frozen=True)
class Draws:
    """Random numbers for `count` starts. `speed` is the wave speed of each, which the rest must suit."""

    rng: np.random.Generator
    count: int
    speed: Values = 0.0

    def uniform(self, low: float, high: float) -> Array:
        return self.rng.uniform(low, high, self.count)

    def log_uniform(self, low: float, high: float) -> Array:
        return np.exp(self.uniform(np.log(low), np.log(high)))

    def mix(self, share: float, first: Values, rest: Values) -> Array:
        """`first` for this share of the starts."""
        return np.where(self.rng.random(self.count) < share, first, rest)


def rising(names: Sequence[str], rows: Sequence[Array]) -> dict[str, Array]:
    """A row of guesses for each name, sorted so that they rise from name to name."""
    return dict(zip(names, np.sort(rows, axis=0), strict=True)) if names else {}
