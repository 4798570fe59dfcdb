"""A parameter as a model has it: held, or free between bounds. Everything here is SI."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from calib.core.definitions import Definition, Group, define
from calib.core.errors import InputError
from calib.core.settings import Setting
from models.common import Array, Values

# A value for every parameter: one number, or one for each set of a batch.
Point = Mapping[str, Values]
# Terms that must increase, each with the parameters that move along when two change places.
Ordering = tuple[tuple[str, ...], ...]
Bounds = tuple[float, float]

_PRIOR_REACH = 8  # standard deviations, beyond which a normal prior leaves nothing
_REGULAR = 1e-6  # added to the diagonal of a correlation matrix, which may be singular


@dataclass(frozen=True)
class Parameter:
    """One quantity of a model, with all that a fit needs to know of it.

    Attributes:
        value: Held at this or, with `sd`, drawn towards it. For a free parameter, a fair first guess.
        start: The user's own start.
        natural_span: The width of the bounds that the model found, before the user's "min" and "max".
        follows: Where a prior's mean moves with other parameters, its slope along each. `sd` includes
            their errors, as if those were independent.
    """

    name: str
    definition: Definition
    value: float
    low: float = -math.inf
    high: float = math.inf
    free: bool = False
    sd: float | None = None
    start: float | None = None
    natural_span: float = math.inf
    follows: Mapping[str, float] = field(default_factory=dict)


def parameters_from(
    settings: Mapping[str, Setting], bounds: Mapping[str, Bounds], error: Callable[[str, str], InputError]
) -> tuple[Parameter, ...]:
    """Join what a case sets to the bounds that its model found, and to the physical ones."""
    parameters = tuple(_parameter(name, setting, bounds.get(name)) for name, setting in settings.items())
    for parameter in parameters:
        if not parameter.low < parameter.high:
            kind = parameter.definition
            room = f'"min" and "max" leave no room between {kind.low:g} and {kind.high:g} {kind.si}.'
            raise error(parameter.name, f"{room} Check their units.")
    return parameters


def _parameter(name: str, setting: Setting, bounds: Bounds | None) -> Parameter:
    physical = define(name)
    if setting.value is not None:
        if setting.sd is None:
            return Parameter(name, physical, setting.value)
        bounds = setting.value - _PRIOR_REACH * setting.sd, setting.value + _PRIOR_REACH * setting.sd
    low, high = bounds or (physical.low, physical.high)
    # The user's numbers win over the found bounds, which then make room beyond them.
    given = [n for n in (setting.start, setting.min, setting.max) if n is not None and math.isfinite(n)]
    span = high - low
    low = min([low] + [number - span for number in given if number <= low])
    high = max([high] + [number + span for number in given if number >= high])
    low = max(physical.low, low if setting.min is None or math.isinf(setting.min) else setting.min)
    high = min(physical.high, high if setting.max is None or math.isinf(setting.max) else setting.max)
    guess = math.sqrt(low * high) if 0 < low < high else (low + high) / 2
    value = guess if setting.nominal is None else setting.nominal
    return Parameter(name, physical, value, low, high, True, setting.sd, setting.start, span)


class JointPrior(NamedTuple):
    """A normal prior of several parameters at once."""

    names: Sequence[str]
    mean: Array
    covariance: Array

    def imposed_on(self, parameters: Mapping[str, Parameter]) -> Iterator[Parameter]:
        """Those of its names that are free, each with its prior given the ones before it."""
        rows = [row for row, name in enumerate(self.names) if name in parameters and parameters[name].free]
        scale = np.sqrt(np.diag(self.covariance))[rows]
        correlation = self.covariance[np.ix_(rows, rows)] / np.outer(scale, scale)
        whitening = np.linalg.inv(np.linalg.cholesky(correlation + _REGULAR * np.eye(len(rows)))) / scale
        sds: dict[str, float] = {}
        for place, row in enumerate(rows):
            name, own = self.names[row], 1 / whitening[place, place]
            follows = dict(zip(sds, (-own * whitening[place]).tolist(), strict=False))
            sds[name] = math.hypot(own, *(slope * sds[other] for other, slope in follows.items()))
            yield replace(parameters[name], value=float(self.mean[row]), sd=sds[name], follows=follows)


class Restart(NamedTuple):
    """A batch of changes to a fit that could pass for it, and which groups may move as each settles."""

    changes: Mapping[str, Array]
    moves: Callable[[Group], bool]


class Curves(NamedTuple):
    """A function of the parameters that is worth a plot. `y` has a row for each set of a batch."""

    x: Array
    y: Array
