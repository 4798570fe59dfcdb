"""Lines that the solver's tests and scripts share."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from models.pipeline import AirPocket, Branch, Cavities, Leak, Loss, Pipe, Pipeline, Reservoir, Vessel
from models.transient import Scheme, heads
from tests.exact_line import exact_line
from tests.models.transient.rigs import HDPE, linear, smooth

WATER = {"density": 998.2, "viscosity": 1.004e-6}


def as_line(rig, shares=(1.0,), **changes):
    """A rig's pipe, cut into shares of its length."""
    wall = {name: getattr(rig, name) for name in ("thickness", "constraint", "creep", "k", "roughness")}
    pipes = [Pipe(x * rig.length, rig.diameter, rig.a, rig.f, rise=x * rig.rise, **wall) for x in shares]
    same = {
        name: getattr(rig, name) for name in ("valve", "Q0", "density", "viscosity", "H0", "Hd", "positions")
    }
    return Pipeline(pipes, **same | changes)


def with_pipe(line, index, **changes):
    return replace(line, pipes=[replace(p, **changes) if i == index else p for i, p in enumerate(line.pipes)])


def error(computed, expected):
    """RMS difference at the worst sensor, as a fraction of the largest departure from the first reading."""
    surge = np.abs(expected - expected[..., :1]).max()
    return np.sqrt(np.mean((computed - expected) ** 2, axis=-1)).max() / surge


def line_error(line, computed, expected):
    """`error` of the heads or of the flows, whichever is worse. The steady state has tests of its own."""
    computed, expected, gauges = computed - computed[:, :1], expected - expected[:, :1], len(line.positions)
    return max(error(computed[part], expected[part]) for part in (slice(gauges), slice(gauges, None)))


_CONSTRAINT = 2 * 3 / 44 * 1.46 + (1 - 0.46**2) * 44 / 47
SPECIMEN = Pipeline(
    [
        Pipe(9.4, 0.053, 1270.0, 0.0),
        Pipe(36.0, 0.044, 372.0, 0.0, None, 0.003, _CONSTRAINT, creep=((1.4e-10, 0.03), (3.3e-10, 0.3))),
        Pipe(2.9, 0.027, 1340.0, 0.0),
    ],
    linear(0.05, t0=0.2),
    Q0=6e-4,
    H0=40.0,
    positions=(48.3, 30.0, 5.0),
    **WATER,
)
MAIN = as_line(replace(HDPE, f=0.024, Q0=1e-3, valve=linear(0.13, t0=0.9), positions=(271.7, 116.4)))
# The cases of ../shared/lines, with their closures.
STORED = {
    "series-exact": (SPECIMEN, "flow"),
    "leak": (replace(MAIN, devices=[Leak(162.6485352, 3e-6)]), "orifice"),
    "air": (replace(MAIN, devices=[AirPocket(87.82490234, 1e-4)]), "orifice"),
    "vessel": (replace(MAIN, inlet=Vessel(0.3, 5.0)), "orifice"),
}
# The valve moves a hundred-thousandth of its way, so that the devices and Darcy friction are linear.
_NUDGED = replace(
    SPECIMEN,
    pipes=[replace(pipe, f=0.03) for pipe in SPECIMEN.pipes],
    valve=replace(smooth(0.2, 401), leak=0.99999),
    positions=(48.3, 20.1, 5.0),
    flow_positions=(0.0, 9.4, 20.1, 45.4),
)
LAYOUTS = {
    "series": replace(_NUDGED, inlet=Reservoir(0.5)),
    "taper": with_pipe(_NUDGED, 1, diameter=0.06, diameter_end=0.03),
    "vessel": replace(_NUDGED, inlet=Vessel(2e-3, 5.0)),
    "leak": replace(_NUDGED, devices=[Leak(20.0, 2e-5)]),
    "air": replace(_NUDGED, devices=[AirPocket(20.2, 3e-4)]),
    "loss": replace(_NUDGED, devices=[Loss(20.0, 1000.0)]),
    "branch": replace(_NUDGED, devices=[Branch(33.0, 7.7, 0.04, 400.0), Branch(12.0, 0.2, 0.1, 400.0)]),
    "at joints": replace(_NUDGED, devices=[AirPocket(9.4, 2e-4), Leak(45.4, 1e-5), Loss(45.4, 300.0)]),
    "at ends": replace(
        _NUDGED,
        devices=[Loss(0.0, 1000.0), Leak(0.0, 1e-5), AirPocket(48.3, 1e-4), Loss(48.3, 50.0)],
        inlet=Vessel(2e-3, 5.0),
    ),
    "crowd": replace(
        _NUDGED, devices=[AirPocket(20.3, 2e-4), Leak(20.05, 1e-5), Loss(20.2, 500.0), AirPocket(19.9, 2e-4)]
    ),
}
# The rigs of Simpson (1986) and of Bergant and Simpson (1999).
SIMPSON = Pipeline(
    [Pipe(36.0, 0.01905, 1280.0, 0.035, rise=1.0)],
    linear(0.02),
    Q0=9.46e-5,
    H0=23.41,
    cavities=Cavities(),
    positions=(36.0,),
    **WATER,
)
ADELAIDE = replace(
    SIMPSON,
    pipes=[Pipe(37.23, 0.0221, 1319.0, 0.0233)],
    valve=linear(0.009),
    Q0=5.37e-4,
    H0=22.0,
    positions=(37.23,),
)
# Ways to change the specimen's line as x runs from 0 to 1.
SCANS = {
    "speed": lambda line, x: with_pipe(line, 1, a=250 + 300 * x),
    "length": lambda line, x: with_pipe(line, 0, length=9.4 + 40 * x),
    "leak": lambda line, x: replace(line, devices=[Leak(48.3 * x, 1e-5)]),
    "air": lambda line, x: replace(line, devices=[AirPocket(48.3 * x, 1e-4), Leak(20.0, 1e-5)]),
    "loss": lambda line, x: replace(line, devices=[Loss(10 + 35 * x, 500.0)], positions=(48.3,)),
    "branch": lambda line, x: replace(line, devices=[Branch(20.0, 10 * x, 0.03, 400.0)]),
    "sensor": lambda line, x: replace(line, devices=[AirPocket(20.0, 1e-4)], positions=(48.3 * x,)),
}


def slopes(name, reaches):
    """How the trace changes over each of 400 steps of a scan."""
    line = SCANS[name](replace(SPECIMEN, valve=smooth(0.25, 1001)), np.linspace(0, 1, 401))
    return np.diff(heads(line, Scheme(reaches), np.linspace(0, 0.6, 100)), axis=0)


def fitted_wall(line, reaches):
    """The second pipe's a, J1 and J2 as fitted to the exact record, over their true values."""
    times, true = np.linspace(0, 2, 801), line.pipes[1]
    record = exact_line(line, times)

    def residual(scales):
        creep = [(J * scale, tau) for (J, tau), scale in zip(true.creep, scales[1:], strict=True)]
        trial = with_pipe(line, 1, a=true.a * scales[0], creep=creep)
        return (heads(trial, Scheme(reaches, "none", "flow"), times) - record).ravel()

    return least_squares(residual, np.ones(3)).x
