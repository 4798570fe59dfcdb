"""What a record suggests before any model is run, from which components take their bounds and guesses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.core import Setting
from calib.signals.landmarks import Landmarks
from models.common import ATMOSPHERE_HEAD, Array, G, Values
from models.pipeline.darcy import area

# Times in periods: no closure shows as shorter than this, however sharp its front.
_SHORTEST_RISE = 0.005
POLYTROPIC = 1.2  # the usual exponent of trapped air, between isothermal and adiabatic


@dataclass(frozen=True)
class InitialEstimates:
    """Everything is SI.

    Attributes:
        known: The value or the start of each parameter that has one.
        marks: The first pulse at the sensor nearest the valve, which lies at `position`.
        levels: The steady reading of every sensor.
        length, bore: That of the whole line, and that at the valve.
        speeds: Estimates of the wave speed, the most trusted first. A line's is its length over its transit time.
    """

    settings: Mapping[str, Setting]
    known: Mapping[str, float]
    marks: Landmarks
    levels: Sequence[float]
    length: float
    position: float
    duration: float
    speeds: Sequence[float]
    period: float
    bore: float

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

    def joukowsky_flow(self, speed: Values) -> Values:
        """The flow whose sudden stop gives the record's rise."""
        return G * self.marks.rise / speed * area(self.bore)

    @property
    def flow(self) -> float:
        return self.known.get("Q0") or float(self.joukowsky_flow(self.speeds[0]))

    @property
    def head(self) -> float:
        """About the steady pressure head, but never so little that nothing could leak."""
        return max(self.known.get("H0", self.known.get("Hv", self.marks.level)), self.marks.rise / 10)

    def air_like_the_line(self) -> float:
        """The volume of air that is as compliant as the whole line: ∀/(nH) = gAL/a²."""
        return float(
            POLYTROPIC
            * (self.head + ATMOSPHERE_HEAD)
            * G
            * area(self.bore)
            * self.length
            / self.speeds[0] ** 2
        )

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


def scaled(shares: tuple[float, float], size: float) -> tuple[float, float]:
    return shares[0] * size, shares[1] * size
