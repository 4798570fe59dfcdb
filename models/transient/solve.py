"""Heads and envelopes of a batch of rigs. A set that cannot be solved comes back as NaN."""

import numpy as np

from models.common import Array
from models.transient.batch import ENVELOPE, HEAD, solver
from models.transient.friction import FRICTIONS
from models.transient.rig import Rig, Scheme
from models.transient.table import WIDTH, Row, rows, tabulate
from models.transient.threads import split

_UNMEASURED = np.empty(0), np.empty(0)
_NO_CONSTANTS = np.empty((1, 0))


def heads(rig: Rig, scheme: Scheme, times: Array) -> Array:
    """Pressure head H − z, m, at sorted times on the record's clock; shape (n_sets, n_sensors, n_times)."""
    return solve(rig, scheme, HEAD, times)


def envelope(rig: Rig, scheme: Scheme, duration: float) -> tuple[Array, Array]:
    """Highest and lowest pressure head, m, from t0 to t0 + duration; each of shape (n_sets, reaches + 1)."""
    extremes = solve(rig, scheme, ENVELOPE, np.array([duration]))
    return extremes[:, 0], extremes[:, 1]


def solve(rig: Rig, scheme: Scheme, wanted: int, times: Array) -> Array:
    """Hand a batch to its kernel."""
    friction, reaches = FRICTIONS[scheme.friction], scheme.reaches
    table, knots, openings = tabulate(rig), rows(rig.valve.times), rows(rig.valve.openings)
    inlet_times, inlet_heads = _UNMEASURED if scheme.inlet is None else map(_vector, scheme.inlet)
    times = _vector(times)
    # The kernels do not check bounds.
    if reaches < 1 or scheme.closure not in ("orifice", "flow"):
        raise ValueError(f"cannot solve {reaches} reaches with the closure {scheme.closure!r}")
    if not 0 < knots.shape[1] == openings.shape[1] or len(inlet_times) != len(inlet_heads):
        raise ValueError("the valve law and the measured inlet each need one value for each of their times")

    sets = len(table)
    out = np.empty((sets, 2, reaches + 1) if wanted == ENVELOPE else (sets, len(rig.positions), len(times)))
    if not out.size:
        return out
    kernel, constants = solver(friction.stepper), _NO_CONSTANTS
    if friction.constants:
        with np.errstate(all="ignore"):  # a set that is not physical comes back as NaN
            constants = friction.constants(rig, reaches)
    arguments = (
        *(wanted, reaches, len(rig.creep), scheme.closure == "orifice"),
        *(table, constants, knots, openings, inlet_times, inlet_heads, times, out),
    )
    if sets == 1:
        kernel(0, 1, *arguments)
    else:
        work = sets * friction.cost * reaches * _steps(table, reaches, wanted, times[-1])
        split(lambda begin, end: kernel(begin, end, *arguments), sets, work)
    return out


def _vector(values: Array) -> Array:
    return np.ascontiguousarray(values, dtype=float)


def _steps(table: Array, reaches: int, wanted: int, end: float) -> float:
    """Roughly how many steps a set takes, judged by the first."""
    rig = Row(*table[0, :WIDTH].tolist())
    duration = end if wanted == ENVELOPE else end - rig.t0
    return max(1.0, float(duration) * rig.a * reaches / rig.length) if rig.length > 0 else 1.0
