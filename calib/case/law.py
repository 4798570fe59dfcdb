"""One quantity as a law of temperature, with its band."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, FiniteFloat, model_validator

from calib.core import HALF_WIDTH, InputError, half_width
from calib.core.tables import Section
from models.common import Array, Values

ZERO_CELSIUS = 273.15
Kind = Literal["linear", "arrhenius"]
Pair = tuple[FiniteFloat, FiniteFloat]
Positive = Annotated[FiniteFloat, Field(gt=0)]


def end_weights(kind: Kind, span: tuple[float, float], temperature: Values) -> Array:
    """The weights (1 − u, u) of the two ends of `span`, as (..., 2). `TemperatureLaw` defines u."""
    low, high, at = (np.asarray(t, float) ** (1 if kind == "linear" else -1) for t in (*span, temperature))
    share = (at - low) / (high - low)
    return np.stack((1 - share, share), axis=-1)


class TemperatureLaw(Section):
    """One quantity y against temperature T in K, given by its values y₁ and y₂ at T₁ and T₂.

        linear:     y = (1 − u) y₁ + u y₂,                u = (T − T₁) / (T₂ − T₁)
        arrhenius:  log y = (1 − u) log y₁ + u log y₂,    u = (1/T − 1/T₁) / (1/T₂ − 1/T₁)

    Its band is the delta method's, ± z √(gᵀCg). g = (1 − u, u), and C (2, 2) is the sum of `covariance`, `widening`
    and `allowance`. `freedom` is the stored name of the degrees of freedom.
    """

    kind: Kind
    temperatures: tuple[Positive, Positive]
    # The quantity at those two temperatures.
    values: Pair
    # Of the two values: from the runs' errors, and from their scatter. Relative, for Arrhenius.
    covariance: tuple[Pair, Pair] = ((0.0, 0.0), (0.0, 0.0))
    widening: tuple[Pair, Pair] = ((0.0, 0.0), (0.0, 0.0))
    # Of single runs about the law, beyond their own errors, and the degrees of freedom that showed it.
    scatter: FiniteFloat = 0.0
    freedom: int = Field(default=1, ge=1)
    # A third covariance, for how poorly a few runs show their scatter. Format 1 has none.
    allowance: tuple[Pair, Pair] | None = None

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.temperatures[0] >= self.temperatures[1]:
            raise InputError("its two temperatures must rise")
        if self.kind == "arrhenius" and min(self.values) <= 0:
            raise InputError("the values of an Arrhenius law must be positive")
        return self

    def at(self, temperature: Values) -> Array:
        """The value at each temperature, then the two ends of its 95% interval: (3, ...)."""
        weights = end_weights(self.kind, self.temperatures, temperature)
        if self.kind == "linear":
            return self._interval(weights @ self.values, weights)
        return np.exp(self._interval(weights @ np.log(self.values), weights))

    def error(self, temperature: float) -> float:
        """The standard error with which it predicts one more run: its band's, and the scatter about it."""
        value, low, high = self.at(temperature)
        band = (high - low if self.kind == "linear" else np.log(high / low)) / (2 * HALF_WIDTH)
        return float(np.hypot(band, self.scatter) * (1.0 if self.kind == "linear" else value))

    def change(self) -> Array:
        """How much the value rises from the lowest temperature to the highest, and the ends of that 95% interval."""
        gradient = np.array([-1.0, 1.0]) * (1.0 if self.kind == "linear" else np.array(self.values))
        return self._interval(self.values[1] - self.values[0], gradient)

    def _interval(self, value: Values, gradient: Array) -> Array:
        stated, added, allowed = (
            np.abs((gradient @ np.array(c) * gradient).sum(-1))
            for c in (self.covariance, self.widening, self.allowance or np.zeros((2, 2)))
        )
        # Without an allowance, Student's t stands in for it, on Satterthwaite's degrees of freedom.
        share = np.maximum(added / (stated + added + 1e-300), 1e-4)
        factor = HALF_WIDTH if self.allowance else np.vectorize(half_width)(self.freedom / share**2)
        half = factor * np.sqrt(stated + added + allowed)
        return np.array([value, value - half, value + half])
