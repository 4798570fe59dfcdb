"""The pieces of a result. All numbers are SI, all intervals 95%, and what is unknown is None."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.common import Array


@dataclass(frozen=True)
class Estimate:
    """One quantity of a result, in SI.

    Attributes:
        value: The best value, or None where the record cannot show it.
        stderr: Its standard error, from the noise and the priors.
        interval: Its 95% interval, from the noise and the priors.
        unit: Its SI unit.
        fitted: False for a value that was held, or that follows from others.
        total_interval: The 95% interval that also allows for what the model may lack. Quote this one.
    """

    value: float | None
    stderr: float | None
    interval: tuple[float, float] | None
    unit: str
    fitted: bool
    total_interval: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Its entry in result.json."""
        return {key: value for key, value in vars(self).items() if value or key != "total_interval"}


@dataclass(frozen=True)
class Score:
    """How closely the model follows one sensor.

    Attributes:
        R: Pearson's correlation coefficient.
        RMSE: The root-mean-square error, in m of head for a pressure.
        NSE: The Nash-Sutcliffe efficiency, which is 1 for a perfect fit.
    """

    R: float | None
    RMSE: float
    NSE: float | None

    @classmethod
    def of(cls, measured: Array, fitted: Array) -> "Score":
        known = np.isfinite(measured)
        measured, fitted = measured[known], fitted[known]
        square = float(np.mean((fitted - measured) ** 2))
        varies = np.ptp(measured) > 0
        return cls(
            R=float(np.corrcoef(measured, fitted)[0, 1]) if varies and np.ptp(fitted) > 0 else None,
            RMSE=square**0.5,
            NSE=1 - square / float(measured.var()) if varies else None,
        )


@dataclass(frozen=True, eq=False)
class Band:
    """A curve, and the band that the parameters' uncertainty gives it."""

    x: Array
    value: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Trace:
    """A channel's measurements beside the fit. `axis` and `quantity` are each (name, unit)."""

    measured: Array
    fitted: Band
    axis: tuple[str, str]
    quantity: tuple[str, str]
