"""What sensors make of the head: reading = gain · (the head through a first-order lag, and delayed)."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_banded

from calib.core import Point
from calib.forward.base import Channel
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.lead_in import lead_in_samples
from calib.observations.record import Observations
from models.common import Array

_SETTLING = 8  # time constants, after which a sensor has forgotten how it started


class Instruments:
    """The predicted sensors that have a gain, a lag or a response time. `step` resolves the model's fronts, in s."""

    def __init__(self, hydraulics: Hydraulics, step: float) -> None:
        rows, settings = list(enumerate(hydraulics.sensors.predicted)), hydraulics.settings
        self.step = step
        self.scaled = [(row, s) for row, s in rows if s.gain in settings]
        self.timed = [(row, s) for row, s in rows if s.lag in settings or s.response in settings]

    def read(self, point: Point, solve: Callable[[Array], Array], times: Array) -> Array:
        """As (sets, sensors, times), which is how `solve` gives the heads at any sorted times."""
        traces = self._late(point, solve, times) if self.timed else solve(times)
        for row, sensor in self.scaled:
            gain = np.atleast_1d(point[sensor.gain])
            traces = for_sets(traces, len(gain))
            traces[:, row] *= gain[:, None]
        return traces

    def _late(self, point: Point, solve: Callable[[Array], Array], times: Array) -> Array:
        lags, responses = (
            [np.atleast_1d(point.get(getattr(sensor, key), 0.0)) for _, sensor in self.timed]
            for key in ("lag", "response")
        )
        reach = max(np.abs(lag).max() for lag in lags) + _SETTLING * max(map(np.max, responses))
        # The ticks keep their places as the lags change, so the traces stay smooth in those.
        spare = math.ceil(reach / self.step) + 1
        ticks = times[0] + self.step * np.arange(
            -spare, math.ceil((times[-1] - times[0]) / self.step) + spare
        )
        both = np.concatenate((times, ticks))
        order = np.argsort(both, kind="stable")
        solved = for_sets(solve(both[order]), max(map(len, (*lags, *responses))))[..., np.argsort(order)]
        traces, fine = solved[..., : len(times)].copy(), solved[..., len(times) :]
        for (row, _), lag, response in zip(self.timed, lags, responses, strict=True):
            for index, heads in enumerate(fine[:, row]):
                followed = _first_order(heads, response[index % len(response)] / self.step)
                traces[index, row] = np.interp(times - lag[index % len(lag)], ticks, followed)
        return traces


def for_sets(traces: Array, sets: int) -> Array:
    """With one solve repeated, where the sets differ in their sensors alone."""
    return np.repeat(traces, sets, axis=0) if len(traces) < sets else traces


def _first_order(heads: Array, steps: float) -> Array:
    """y with τ ẏ + y = heads, for τ of so many steps. It is exact where the head is linear over a step."""
    if not steps > 0:
        return heads
    kept = math.exp(-1 / steps)
    # The shortfall obeys eₙ = kept · eₙ₋₁ + steps (1 − kept) Δheads, which is a bidiagonal system.
    bands = np.repeat([[1.0], [-kept]], len(heads), axis=1)
    return heads - solve_banded(
        (1, 0), bands, steps * (1 - kept) * np.diff(heads, prepend=heads[0]), check_finite=False
    )


def channels_of(record: Observations, hydraulics: Hydraulics, zeroed: Collection[str]) -> Iterator[Channel]:
    """`zeroed` names the offsets that the lead-in sets."""
    for sensor in hydraulics.sensors.predicted:
        row, place = sensor.row, f"[[sensors]] {sensor.row + 1} offset"
        quiet = lead_in_samples(hydraulics.case, record, place) if sensor.offset in zeroed else 0
        channel = Channel(record.names[row], record.signal.times, record.signal.heads[row], zeroed_on=quiet)
        if sensor in hydraulics.sensors.meters:
            channel = replace(channel, quantity=("flow", "m^3/s"), scale=1 / record.flow_scale)
        yield channel
