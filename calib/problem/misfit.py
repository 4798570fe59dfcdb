"""A forward model's errors as a function of a vector of free parameters, in working units."""

from collections.abc import Mapping

import numpy as np

from calib.case.definitions import define
from calib.forward.base import Forward, Point
from calib.result.parts import Score
from models.common import Array, Mask, Values

# What a failed solve misses each measurement by, in spreads of the data: worse than any fit.
_FAILURE = 1e3
# A fit is poor below such an NSE, if its RMSE is also so many times the noise.
_POOR = ((0.9, 2), (0.99, 3), (0.998, 6))
# A batch is solved in parts of this many numbers, which bounds the memory.
_BATCH = 4_000_000


class Misfit:
    def __init__(self, forward: Forward) -> None:
        self.forward = forward
        self.free = [parameter for parameter in forward.parameters if parameter.free]
        self.names = [parameter.name for parameter in self.free]
        self._held = {p.name: p.value for p in forward.parameters if not p.free}
        self.unit = np.array([define(name).working_unit.size for name in self.names])
        # A time on a clock that started long ago counts from a round number near it.
        self.origin = np.array(
            [round(p.low) if p.name.endswith("t0") and abs(p.low) > 100 else 0.0 for p in self.free]
        )
        self.low = self.vector({parameter.name: parameter.low for parameter in self.free})
        self.high = self.vector({parameter.name: parameter.high for parameter in self.free})
        measured = np.concatenate([channel.measured for channel in forward.channels])
        self.known = np.isfinite(measured)
        self._complete = bool(self.known.all())
        self.measured = measured[self.known]
        self._failure = _FAILURE * (np.ptp(self.measured) + np.abs(self.measured).max())

    def point(self, x: Array) -> dict[str, Values]:
        """Every parameter in SI, for one vector or for each row of a batch."""
        si = x * self.unit + self.origin
        return self._held | dict(zip(self.names, si.tolist() if si.ndim == 1 else si.T, strict=True))

    def vector(self, point: Point | Mapping[str, float]) -> Array:
        return (np.array([point[name] for name in self.names]).T - self.origin) / self.unit

    def errors(self, x: Array) -> Array:
        """Predicted less measured, a row for each set. A set that fails gets huge errors, never NaN."""
        if x.ndim > 1 and len(x) > 1 and len(x) * self.known.size > _BATCH:
            return np.concatenate([self.errors(half) for half in np.array_split(x, 2)])
        predicted = self.forward.predict(self.point(x))
        errors = (predicted if self._complete else predicted[:, self.known]) - self.measured
        for row, total in enumerate(errors.sum(axis=1).tolist()):
            if not abs(total) < self._failure * errors.shape[1]:
                errors[row] = self._failure
        return errors if x.ndim == 1 or len(errors) == len(x) else np.repeat(errors, len(x), axis=0)

    def fails(self, errors: Array) -> Mask:
        return errors[..., 0] == self._failure

    def poor_channels(self, x: Array) -> dict[str, str]:
        """The channels that the model misses by far more than their noise, each with a figure that shows it."""
        forward, point = self.forward, self.point(x)
        predicted = forward.split(forward.predict(point)[0])
        scores = [Score.of(c.measured, fitted) for c, fitted in zip(forward.channels, predicted, strict=True)]
        # One sensor may see little but noise, as at a reservoir. If all do, little has been fitted.
        hopeless = all((score.NSE or 0.0) < 0.9 for score in scores)
        found = {}
        for channel, fitted, score, noise in zip(
            forward.channels, predicted, scores, forward.noise_floor(point), strict=True
        ):
            if channel.sd is not None:
                square = np.nanmean(((channel.measured - fitted) / channel.sd) ** 2)
                if square > 1 + 4 * np.sqrt(2 / len(fitted)):
                    found[channel.name] = f"off by {np.sqrt(square):.2g} times its stated error"
            elif score.NSE is not None and (
                hopeless or any(nse > score.NSE and times * noise < score.RMSE for nse, times in _POOR)
            ):
                found[channel.name] = f"NSE {score.NSE:.3f}"
        return found

    def slopes(self, x: Array, errors: Array | None = None) -> Array:
        """Jacobians at each row of `x`, as (sets, parameters, measurements), from one batch of solves.

        Differences are central, or one-sided from `errors` at `x` where those are given.
        """
        sets, count = x.shape
        step = np.maximum(1e-6 * (self.high - self.low), 1e-9 * np.abs(x))
        step = np.where(x + step > self.high, -step, step)
        ahead = x[:, None] + step[:, None] * np.eye(count)
        upper = self.errors(ahead.reshape(-1, count)).reshape(sets, count, -1)
        if errors is None:
            behind = np.clip(x[:, None] - step[:, None] * np.eye(count), self.low, self.high)
            lower = self.errors(behind.reshape(-1, count)).reshape(upper.shape)
            step = np.einsum("sii->si", ahead - behind)
        else:
            lower = errors[:, None]
        # Beside the edge of where the model can be solved there is no slope to take.
        upper -= lower
        upper *= (np.where(np.abs(upper[..., 0]) > self._failure / 2, 0, 1) / step)[..., None]
        return upper

    def in_order(self, x: Array) -> Array:
        """The same models, with terms that have changed places put back in order."""
        x = x.copy()
        for ordering in self.forward.orderings:
            columns = np.array(
                [[self.names.index(n) for n in term] for term in ordering if term[0] in self.names]
            )
            if len(columns) > 1:
                order = np.argsort(x[..., columns[:, 0]], axis=-1, kind="stable")
                for column in columns.T:
                    x[..., column] = np.take_along_axis(x[..., column], order, axis=-1)
        return np.clip(x, self.low, self.high)
