"""What a fit needs of a forward model. Everything here is SI."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from calib.case import Amendment, Case
from calib.core import Curves, Diagnostic, Ordering, Parameter, Point, Restart
from models.common import Array, Values


@dataclass(frozen=True)
class Channel:
    """One run of measurements, such as a sensor's. A missing one is NaN.

    Attributes:
        axis, quantity: What x and the measurements are, as (name, unit).
        serial: Whether x is a time, along which errors are correlated.
        sd: The error of each measurement, where it is known.
        scale: The size, in `quantity`, of one unit of `measured` and of the predictions.
        zeroed_on: How many of the first samples set the sensor's zero.
    """

    name: str
    x: Array
    measured: Array
    axis: tuple[str, str] = ("time", "s")
    quantity: tuple[str, str] = ("pressure head", "m")
    serial: bool = True
    sd: Array | None = None
    zeroed_on: int = 0
    scale: float = 1.0


class Stage(NamedTuple):
    """The parameters `names`, to be fitted to `forward`, which holds just the measurements that `basis` says."""

    name: str
    basis: str
    forward: "Forward"
    names: list[str]


class Plan(NamedTuple):
    """Stages to take in turn. They start from the values `start`, and from a rough fit of `opening`."""

    form: str
    stages: list[Stage]
    opening: Stage
    start: dict[str, float]


class Probe(NamedTuple):
    """One form of an effect, such as a leak at one place. Amounts count in its usual size.

    Attributes:
        signature: What the amount 1 would add to the predictions, to first order.
        values: From an amount, the parameters of the amended model that have it.
    """

    signature: Array
    values: Callable[[float], dict[str, float]]


@dataclass(frozen=True)
class Effect:
    """Something that a real rig may do and that a case leaves out.

    Attributes:
        cause, name: A word for programs, and a phrase for people.
        amendment: What adds it to the case.
        one_sided: Whether its amount cannot be negative.
    """

    cause: str
    name: str
    amendment: Amendment
    probes: Sequence[Probe]
    one_sided: bool = False


@dataclass(frozen=True, kw_only=True)
class Forward(ABC):
    """A model and its measurements. Only `predict` must be written; the rest have plain defaults.

    Attributes:
        settled: Whether the parameters' values are so near the best fit that no search is needed.
        difference_step: The share of a parameter's span over which the search takes its slope.
        sparse: Whether the measurements are so few that, where they leave a parameter loose, a linear
            covariance means nothing.
        unobserved: Free parameters that the measurements cannot fix, however small an error a fit gives them.
        slips: Where the measurements contradict the case, even before a fit.
        notes, provenance: What was done to the measurements, and what else repeats the run.
    """

    case: Case
    parameters: tuple[Parameter, ...]
    channels: tuple[Channel, ...]
    orderings: tuple[Ordering, ...] = ()
    settled: bool = False
    difference_step: float = 1e-6
    sparse: bool = False
    unobserved: tuple[str, ...] = ()
    slips: tuple[Diagnostic, ...] = ()
    notes: tuple[str, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @abstractmethod
    def predict(self, point: Point) -> Array:
        """The channels end to end, a row for each set, NaN where the model fails. This is the hot path."""

    def guesses(self, rng: np.random.Generator, count: int) -> dict[str, Array]:
        """Where the search starts. A parameter left out is drawn evenly between its bounds."""
        return {}

    def restarts(self, point: Point) -> Iterable[Restart]:
        """Other places that could pass for this fit, for the search to try."""
        return ()

    def continuation_stages(self) -> list["Forward"]:
        """Cheaper and easier versions, which the search passes through in order."""
        return [self]

    def staged_plan(self) -> Plan:
        """How to fit one group of parameters at a time."""
        raise self.case.error("method", '"staged" needs a pressure record. Use "least-squares".')

    def on_grid_for(self, point: Point) -> "Forward":
        """This model, on the grid that suits these values."""
        return self

    def finer(self) -> "Forward | None":
        """This model on a grid twice as fine, if it has a grid."""
        return None

    def other_grids(self, point: Point) -> Sequence["Forward"]:
        """Where the trace is rough here, and would not settle on a finer grid: this model on some others."""
        return ()

    def affordable(self, point: Point) -> bool:
        """Whether this grid is cheap enough to be taken without asking."""
        return True

    def reconciled(self, point: Point, noisier: float = 1.0) -> "Forward":
        """Where a measured signal drives the model: one whose `predict` allows for its noise near this point.

        The noise is taken to have `noisier` times the power that it seems to have.
        """
        return self

    def simulate(self, point: Point) -> Array:
        """Like `predict`, but never helped by the channels' measurements. This is what is shown and scored."""
        return self.predict(point)

    def noise_floor(self, best: Point) -> list[float]:
        """The noise of each channel apart from any fault of the model; 0 where it cannot be told."""
        return [0.0] * len(self.channels)

    def effects(self, point: Point) -> Iterable[Effect]:
        """What the case leaves out, and how each would show near this point."""
        return ()

    def simplifications(self, point: Point) -> Iterable[Effect]:
        """Simpler models that might do. Their probes give starts, and have no signature."""
        return ()

    def bypass(self, point: Point) -> Effect | None:
        """A last resort: to let one channel drive the model, in place of a part that no effect describes."""
        return None

    def generalised(self, causes: Collection[str]) -> "tuple[Forward, Collection[str]] | None":
        """Where effects with these causes show: a model that assumes less, and the curves to take from its fit."""
        return None

    def for_case(self, case: Case) -> "Forward":
        """The model of an amended case, with the same measurements and grid."""
        raise NotImplementedError

    def coarser(self) -> "Forward":
        """This model on a grid that is just fine enough to show what an effect changes."""
        return self

    @property
    def measurands(self) -> list[str]:
        """The quantities that the work is about, which a warning or a budget quotes."""
        return [parameter.name for parameter in self.parameters if parameter.free and parameter.sd is None]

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

    def diagnostics(self, best: Point) -> Iterable[Diagnostic]:
        """What only this model can know to be wrong with a fit."""
        return ()

    def details(self, best: Point) -> dict[str, Any]:
        """More for the result, as JSON can hold it."""
        return {}

    def split(self, joined: Array) -> list[Array]:
        """The last axis of what `predict` returns, channel by channel."""
        return np.split(joined, np.cumsum([len(channel.x) for channel in self.channels])[:-1], axis=-1)
