"""Velocity profiles of the quasi-2D model."""

from dataclasses import replace

import numpy as np

from models.common import Array
from models.pipeline.darcy import area
from models.transient.friction.factors import reynolds_number
from models.transient.friction.quasi_2d import section
from models.transient.rig import Rig, Scheme
from models.transient.signals import MAX_STEPS
from models.transient.solve import solve_rig
from models.transient.table import WIDTH, Row, tabulate, velocity


def velocity_profiles(rig: Rig, scheme: Scheme, position: float, times: Array) -> tuple[Array, Array]:
    """The rings' middle radii, m, from the axis out, and their axial velocity, m/s, as (n_times, n_rings)."""
    from scipy.signal import lfilter  # slow to import

    table, times = tabulate(rig), np.asarray(times, dtype=float)
    if scheme.friction != "quasi-2d" or len(table) != 1:
        raise ValueError("velocity profiles need the quasi-2d friction model and a single parameter set")
    row = Row(*table[0, :WIDTH])
    rings = section(float(reynolds_number(row.Q0, row.diameter, row.viscosity)))
    radii = (rings.edges[1:] + rings.edges[:-1]) * row.diameter / 4

    # The profile follows from the history of the mean velocity, taken at the solver's own steps.
    dt = row.length / (scheme.reaches * row.a)
    start = row.t0 if scheme.inlet is None else min(row.t0, scheme.inlet[0][0])
    first, last = np.floor((start - row.t0) / dt) - 1, np.ceil((times.max(initial=row.t0) - row.t0) / dt)
    if not 0 < last - first < MAX_STEPS:
        return radii, np.full((len(times), len(radii)), np.nan)
    grid = row.t0 + dt * np.arange(first, last + 1)
    flow = solve_rig(replace(rig, positions=(position,)), scheme, grid, gauges=0)[0, 0]
    change = (flow - row.Q0) / area(row.diameter)

    u = np.outer(velocity(row) + np.interp(times, grid, change), rings.steady)
    for rate, shape in zip(rings.rates * 4 * row.viscosity * dt / row.diameter**2, rings.shapes, strict=True):
        lag = lfilter(-np.expm1(-rate) / rate * np.array([1, -1]), [1, -np.exp(-rate)], change)
        u += np.outer(np.interp(times, grid, lag), shape)
    return radii, u
