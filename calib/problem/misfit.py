"""A forward model's raw residuals, as a function of the free parameters."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from calib.forward.base import Forward
from calib.problem.space import Space
from models.common import Array, Mask

# What a failed solve misses each measurement by, in spreads of the data: worse than any fit.
_FAILURE = 1e3
# A channel is missed by so many times its noise, which counts as at least this share of the range.
_MISSED, _LEAST_NOISE = 2.5, 2e-3
# A batch is solved in parts of this many numbers, which bounds the memory.
_BATCH = 4_000_000


class Misfit(Space):
    """`known` marks the samples of the channels, end to end, that have a value, and `measured` holds those."""

    def __init__(self, forward: Forward) -> None:
        super().__init__(forward.parameters, forward.orderings)
        measured = np.concatenate([channel.measured for channel in forward.channels])
        self.forward, self.known = forward, np.isfinite(measured)
        self._complete, self.measured = bool(self.known.all()), measured[self.known]
        self._failure = _FAILURE * (np.ptp(self.measured) + np.abs(self.measured).max())
        self._recent: dict[bytes, Array] | None = None

    @contextmanager
    def remembering(self) -> Iterator[None]:
        """Within this, a recent set is not solved again. A fit that is settling asks for a third of them twice."""
        self._recent = {}
        try:
            yield
        finally:
            self._recent = None

    def residuals(self, x: Array) -> Array:
        """Predicted less measured, as (sets, measurements). A set that fails gets huge values, never NaN."""
        if (recent := self._recent) is None:
            return self._solve(x)
        keys = [row.tobytes() for row in np.atleast_2d(x)]
        if new := {key: row for key, row in zip(keys, np.atleast_2d(x), strict=True) if key not in recent}:
            recent.update(
                zip(new, self._solve(x if x.ndim == 1 else np.array(list(new.values()))), strict=True)
            )
        found = np.array([recent[key] for key in keys])
        for key in list(recent)[: -1 - _BATCH // self.known.size]:
            del recent[key]
        return found

    def residual(self, x: Array) -> Array:
        """Those of one set, always solved afresh. It spares an optimiser's every call the handling of a batch."""
        predicted = self.forward.predict(self.point(x))[0]
        residual = (predicted if self._complete else predicted[self.known]) - self.measured
        # A dot product would be quicker, but a long one leaves BLAS's threads spinning on the solver's cores.
        return residual if self._sound(residual.sum()) else np.full_like(residual, self._failure)

    def _sound(self, total: float) -> bool:
        """From the sum of a set's residuals."""
        return abs(total) < self._failure * len(self.measured)

    def _solve(self, x: Array) -> Array:
        if x.ndim > 1 and len(x) > 1 and len(x) * self.known.size > _BATCH:
            return np.concatenate([self._solve(half) for half in np.array_split(x, 2)])
        predicted = self.forward.predict(self.point(x))
        residuals = (predicted if self._complete else predicted[:, self.known]) - self.measured
        for row, total in enumerate(residuals.sum(axis=1).tolist()):
            if not self._sound(total):
                residuals[row] = self._failure
        return residuals if x.ndim == 1 or len(residuals) == len(x) else np.repeat(residuals, len(x), axis=0)

    def fails(self, residuals: Array) -> Mask:
        return residuals[..., 0] == self._failure

    def cost(self, x: Array) -> Array:
        """The sum of squares of each set."""
        return sum_of_squares(self.residuals(x))

    def best_of(self, batch: Array, count: int) -> Array:
        return batch[np.argsort(self.cost(batch), kind="stable")[:count]]

    def missed_channels(self, x: Array) -> list[str]:
        """Those that the model misses by far more than their stated errors, or than the noise of a quiet stretch."""
        forward, point, found = self.forward, self.point(x), []
        predicted, least = forward.split(forward.predict(point)[0]), _LEAST_NOISE * np.ptp(self.measured)
        for channel, fitted, noise in zip(
            forward.channels, predicted, forward.noise_floor(point), strict=True
        ):
            allowed = _MISSED * max(noise, least) if channel.sd is None else channel.sd
            if np.nanmean(((channel.measured - fitted) / allowed) ** 2) > 1:
                found.append(channel.name)
        return found

    def jacobian(self, x: Array, residuals: Array | None = None) -> Array:
        """At each row of `x`, as (sets, parameters, measurements), from one batch of solves.

        Differences are central, or one-sided from the `residuals` at `x` where those are given.
        """
        sets, count = x.shape
        step = np.maximum(self.forward.difference_step * self.span, 1e-9 * np.abs(x))
        step = np.where(x + step > self.high, -step, step)
        ahead = x[:, None] + step[:, None] * np.eye(count)
        upper = self.residuals(ahead.reshape(-1, count)).reshape(sets, count, -1)
        if residuals is None:
            behind = np.clip(x[:, None] - step[:, None] * np.eye(count), self.low, self.high)
            upper -= self.residuals(behind.reshape(-1, count)).reshape(upper.shape)
            step = np.einsum("sii->si", ahead - behind)
        else:
            upper -= residuals[:, None]
        # Beside the edge of where the model can be solved there is no slope to take.
        upper *= (np.where(np.abs(upper[..., 0]) > self._failure / 2, 0, 1) / step)[..., None]
        return upper


def sum_of_squares(rows: Array) -> Array:
    return np.einsum("...n,...n->...", rows, rows)
