"""Ramsey's (1969) RESET: residuals that go with powers of the fitted trace show that something is not linear."""

import numpy as np

from calib.inference.audit.tiles import Excess, deviate
from calib.inference.audit.whitened import Projection
from models.common import Array

_POWERS = (2, 3)


def powers(trace: Array, places: list[slice]) -> Array:
    """Of each channel's departure from its first value, as (channels, powers, n)."""
    rows = np.zeros((len(places), len(_POWERS), len(trace)))
    for own, at in zip(rows, places, strict=True):
        swing = (trace[at] - trace[at][0]) / (np.ptp(trace[at]) + 1e-300)
        own[:, at] = np.power.outer(swing, _POWERS).T
    return rows


def reset(projection: Projection, regressors: Array) -> Excess:
    """For the channel in which they explain most."""
    found = []
    for rows in regressors:
        left = projection(rows)
        amounts = np.linalg.lstsq(left.T, projection.left, rcond=None)[0]
        explained = np.sum((amounts @ left) ** 2)
        shown = projection.whiten.coloured((amounts @ left)[None, : rows.shape[1]])[0]
        found.append(Excess(float(deviate(explained, np.array(len(rows)))), shown))
    return max(found, key=lambda one: one.z)
