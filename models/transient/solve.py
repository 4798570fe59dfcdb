"""Heads, flows and envelopes of a batch of rigs or pipelines. A set that cannot be solved comes back as NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from models.batches import rows
from models.common import Array, Values
from models.pipeline import Manoeuvre, Pipeline
from models.pipeline.steady import steady_state
from models.transient.batch import solver
from models.transient.friction import FRICTIONS
from models.transient.friction.convolution import NO_TERMS
from models.transient.friction.factors import reynolds_number
from models.transient.line.batch import line_solver
from models.transient.rig import Rig, Scheme, plain_fields
from models.transient.table import tabulate
from models.transient.threads import split

# What a line adds to the cost of a node update, and what its cavities add, relative to steady friction.
_LINE_COST, _CAVITY_COST = 1.0, 2.0
_UNMEASURED = np.empty(0), np.empty(0)


def heads(rig: Rig | Pipeline, scheme: Scheme, times: Array) -> Array:
    """Pressure head H − z, m, at sorted times on the record's clock; shape (n_sets, n_sensors, n_times).

    A pipeline's sensors of flow follow those of head, and read in m³/s.
    """
    return _solve(rig, scheme, times, enveloping=False)


def envelope(rig: Rig | Pipeline, scheme: Scheme, duration: float) -> tuple[Array, Array]:
    """Highest and lowest pressure head, m, from t0 to t0 + duration.

    Each has shape (n_sets, reaches + 1), at even steps of distance from the inlet to the valve.
    """
    extremes = _solve(rig, scheme, np.array([duration]), enveloping=True)
    return extremes[:, 0], extremes[:, 1]


def work(rig: Rig | Pipeline, scheme: Scheme, duration: Values) -> Values:
    """The node updates that solve each set over a duration, weighted so that one of a plain pipe counts 1."""
    cost = FRICTIONS[scheme.friction].cost
    if not isinstance(rig, Pipeline):
        return cost * scheme.reaches**2 * duration * rig.a / rig.length
    cost += 0.0 if rig.plain else _LINE_COST + _CAVITY_COST * (rig.cavities is not None)
    return cost * scheme.reaches**2 * duration / rig.transit


def _solve(rig: Rig | Pipeline, scheme: Scheme, times: Array, enveloping: bool) -> Array:
    if scheme.reaches < 1 or scheme.closure not in ("orifice", "flow"):
        raise ValueError(f"cannot solve {scheme.reaches} reaches with the closure {scheme.closure!r}")
    if isinstance(rig, Rig):
        return solve_rig(rig, scheme, times, len(rig.positions), enveloping)
    if rig.plain:
        return _solve_plain(rig, scheme, times, enveloping)
    return _solve_line(rig, scheme, times, enveloping)


def solve_rig(
    rig: Rig, scheme: Scheme, times: Array, gauges: int, enveloping: bool = False, clamping: bool = True
) -> Array:
    """Hand a batch of plain pipes to their kernel. The sensors after the first `gauges` read the flow."""
    if rig.valve.from_rest:
        raise ValueError("a valve that opens from rest needs a Pipeline")
    friction, table, constants = FRICTIONS[scheme.friction], tabulate(rig), NO_TERMS
    if friction.constants:
        with np.errstate(all="ignore"):  # a set that is not physical comes back as NaN
            dt = rig.length / (np.float64(scheme.reaches) * rig.a)
            constants = _constants(scheme, rig.Q0, rig.diameter, rig.viscosity, dt)
    own = table, len(rig.creep), scheme.closure == "orifice", clamping
    return _run(
        solver, rig, scheme, times, (len(table), len(rig.positions), gauges), enveloping, constants, own
    )


def _solve_plain(line: Pipeline, scheme: Scheme, times: Array, enveloping: bool) -> Array:
    inlet_head = line.H0
    if inlet_head is None or isinstance(line.H0_position, np.ndarray) or line.H0_position:
        try:
            with np.errstate(all="ignore"):
                inlet_head = line.steady_head(0.0)
        except ZeroDivisionError:  # a pipe with no length or bore
            inlet_head = np.nan
    rig = plain_fields(line, inlet_head)
    return solve_rig(rig, scheme, times, len(line.positions), enveloping, clamping=False)


def _solve_line(line: Pipeline, scheme: Scheme, times: Array, enveloping: bool) -> Array:
    positions, flow_positions = line.positions, line.flow_positions
    if enveloping:
        length = line.length
        positions, flow_positions = [length * (i / scheme.reaches) for i in range(scheme.reaches + 1)], ()
    steady = steady_state(line, positions, flow_positions, scheme.closure == "orifice")
    friction, constants = FRICTIONS[scheme.friction], NO_TERMS
    if friction.constants and len(steady.table):
        stretches, dt = steady.stretches, steady.summary["transit"][:, None] / scheme.reaches
        with np.errstate(all="ignore"):
            constants = _constants(scheme, stretches["Q0"], stretches["diameter"], stretches["viscosity"], dt)
    sizes = (*steady.readings.shape, len(positions))
    own = (*steady, line.valve.from_rest, bool(line.cavities))
    return _run(line_solver, line, scheme, times, sizes, enveloping, constants, own)


def _constants(scheme: Scheme, flow: Values, diameter: Values, viscosity: Values, dt: Values) -> Array:
    constants = FRICTIONS[scheme.friction].constants
    assert constants
    reynolds, step = reynolds_number(flow, diameter, viscosity), 4 * viscosity * dt / (diameter * diameter)
    return constants(_vector(reynolds).reshape(-1, 1), _vector(step).reshape(-1, 1), scheme.reaches)


def _run(
    compile_kernel: Callable[..., Callable[..., None]],
    rig: Rig | Pipeline,
    scheme: Scheme,
    times: Array,
    sizes: tuple[int, ...],
    enveloping: bool,
    constants: Array,
    own: tuple[Any, ...],
) -> Array:
    """Run a kernel on its `own` arguments and those that both take. `sizes` counts sets, sensors and gauges."""
    (sets, sensors, gauges), times = sizes, _vector(times)
    out = np.empty((sets, 2, scheme.reaches + 1) if enveloping else (sets, sensors, len(times)))
    arguments = scheme.reaches, gauges, enveloping, constants, *_signals(rig.valve, scheme), times, out, *own
    if not out.size:
        return out
    kernel = compile_kernel(FRICTIONS[scheme.friction].stepper)
    if sets == 1:
        kernel(0, 1, *arguments)
        return out
    with np.errstate(all="ignore"):
        try:  # the first set stands for all
            each = float(np.ravel(work(rig, scheme, times[-1] - (0.0 if enveloping else rig.valve.t0)))[0])
        except ZeroDivisionError:
            each = 0.0
    split(lambda begin, end: kernel(begin, end, *arguments), sets, sets * max(1.0, each))
    return out


def _signals(valve: Manoeuvre, scheme: Scheme) -> tuple[Array, Array, Array, Array]:
    knots, openings = rows(valve.times), rows(valve.openings)
    inlet_times, inlet_heads = _UNMEASURED if scheme.inlet is None else map(_vector, scheme.inlet)
    # The kernels do not check bounds.
    if not 0 < knots.shape[1] == openings.shape[1] or len(inlet_times) != len(inlet_heads):
        raise ValueError("the valve law and the measured inlet each need one value for each of their times")
    return knots, openings, inlet_times, inlet_heads


def _vector(values: Values) -> Array:
    return np.ascontiguousarray(values, dtype=float)
