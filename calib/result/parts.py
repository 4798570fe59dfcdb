"""The pieces of a result. All numbers are SI, all intervals 95%, and what is unknown is None."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.common import Array


@dataclass(frozen=True)
class Estimate:
    """`stderr` and `interval` are those of the noise and the priors. `total_interval` adds the model's share."""

    value: float | None
    stderr: float | None
    interval: tuple[float, float] | None
    unit: str
    fitted: bool
    total_interval: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value or key != "total_interval"}


@dataclass(frozen=True)
class Score:
    R: float | None
    RMSE: float
    NSE: float | None

    @classmethod
    def of(cls, measured: Array, fitted: Array) -> "Score":
        """Pearson's R, the root-mean-square error, and the Nash-Sutcliffe efficiency."""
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
