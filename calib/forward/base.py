"""What `Problem` needs of a forward model. Everything here is SI."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from calib.case import Case
from calib.case.definitions import define
from calib.case.setting import Setting
from calib.result.parts import Caution
from models.common import Array, Values

# A value for every parameter: one number, or one for each set of a batch.
Point = Mapping[str, Values]
# Terms that must increase, each with the parameters that move along when two change places.
Ordering = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Parameter:
    name: str
    # Held at this value or, with `sd`, drawn towards it. For a free parameter, a fair first guess.
    value: float
    low: float = -math.inf
    high: float = math.inf
    free: bool = False
    sd: float | None = None
    # The user's own start.
    start: float | None = None
    # The width of the bounds that the model found, before the user's "min" and "max".
    natural_span: float = math.inf
    # Where the prior's mean moves with other parameters, its slope along each. `sd` includes their errors.
    follows: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_setting(
        cls, case: Case, name: str, setting: Setting, low: float | None = None, high: float | None = None
    ) -> "Parameter":
        """Join what the case sets to the bounds that the model found, and to the physical ones."""
        if setting.value is not None and setting.held:
            return cls(name, setting.value)
        physical = define(name)
        if setting.value is not None and setting.sd is not None:
            low, high = setting.value - 8 * setting.sd, setting.value + 8 * setting.sd
        low, high = physical.low if low is None else low, physical.high if high is None else high
        # The user's numbers win over the found bounds, which then make room beyond them.
        given = [n for n in (setting.start, setting.min, setting.max) if n is not None and math.isfinite(n)]
        span = high - low
        low = min([low] + [number - span for number in given if number <= low])
        high = max([high] + [number + span for number in given if number >= high])
        low = max(physical.low, low if setting.min is None or math.isinf(setting.min) else setting.min)
        high = min(physical.high, high if setting.max is None or math.isinf(setting.max) else setting.max)
        if not low < high:
            raise case.error(
                name,
                f'"min" and "max" leave no room between {physical.low:g} and {physical.high:g} {physical.si}. '
                "Check their units.",
            )
        guess = math.sqrt(low * high) if low > 0 else (low + high) / 2
        value = guess if setting.nominal is None else setting.nominal
        return cls(name, value, low, high, True, setting.sd, setting.start, span)


@dataclass(frozen=True)
class Channel:
    """One run of measurements, such as a sensor's. A missing one is NaN."""

    name: str
    x: Array
    measured: Array
    # What x and the measurements are, as (name, unit).
    axis: tuple[str, str] = ("time", "s")
    quantity: tuple[str, str] = ("pressure head", "m")
    # Whether x is a time, along which errors are correlated.
    serial: bool = True
    # The error of each measurement, where it is known.
    sd: Array | None = None
    # How many of the first samples set the sensor's zero.
    zeroed_on: int = 0


@dataclass(frozen=True)
class Curves:
    """A function of the parameters that is worth a plot, for each set of a batch."""

    x: Array
    y: Array


@dataclass(frozen=True, kw_only=True)
class Forward(ABC):
    """A model and its measurements. Only `predict` must be written; the rest have plain defaults."""

    case: Case
    parameters: tuple[Parameter, ...]
    channels: tuple[Channel, ...]
    orderings: tuple[Ordering, ...] = ()
    # Whether the parameters' values are so near the best fit that no search is needed.
    settled: bool = False
    # Free parameters that the measurements cannot fix, however small an error the fit gives them.
    unobserved: tuple[str, ...] = ()
    # What was done to the measurements, and what else repeats the run.
    notes: tuple[str, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @abstractmethod
    def predict(self, point: Point) -> Array:
        """The channels end to end, a row for each set, NaN where the model fails. This is the hot path."""

    def guesses(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        """Where the search starts. A parameter left out is drawn evenly between its bounds."""
        return {}

    def aliases(self, point: Point) -> dict[str, Array]:
        """A batch of every parameter: other places that could pass for this fit, for the search to try."""
        return {}

    def rehearsals(self) -> list["Forward"]:
        """Cheaper and easier versions, which the search passes through in order."""
        return []

    def on_grid_for(self, point: Point) -> "Forward":
        """This model, on the grid that suits these values."""
        return self

    def finer(self) -> "Forward | None":
        """This model on a grid twice as fine, if it has a grid."""
        return None

    def affordable(self, point: Point) -> bool:
        """Whether this grid is cheap enough to be taken without asking."""
        return True

    def input_errors(self, point: Point) -> Array | None:
        """Where a measured signal drives the model: random rows of what its noise does to `predict`."""
        return None

    def noise_floor(self, best: Point) -> list[float]:
        """The noise of each channel apart from any fault of the model; 0 where it cannot be told."""
        return [0.0] * len(self.channels)

    @property
    def grid(self) -> dict[str, Any]:
        """The grid as a result records it. "chosen" is True where the fit may refine it."""
        return {}

    def derived(self, point: Point) -> dict[str, Values]:
        """Quantities that follow from the parameters, and are reported with them."""
        return {}

    def curves(self, point: Point, best: Point) -> dict[str, Curves]:
        """Curves to report with bands. Their x must depend on `best` alone."""
        return {}

    def cautions(self, best: Point) -> Iterator[Caution]:
        """What only this model can know to be wrong with a fit."""
        yield from ()

    def details(self, best: Point) -> dict[str, Any]:
        """More for the result, as JSON can hold it."""
        return {}

    def split(self, joined: Array) -> list[Array]:
        """The last axis of what `predict` returns, channel by channel."""
        return np.split(joined, np.cumsum([len(channel.x) for channel in self.channels])[:-1], axis=-1)
