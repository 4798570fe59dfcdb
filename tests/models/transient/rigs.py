"""Rigs that the solver's tests and scripts/accuracy.py share."""

from dataclasses import replace

import numpy as np

from models.transient import Manoeuvre, Rig, default_friction_factor, heads
from tests.exact import joukowsky, reynolds

CREEP = ((1.1e-10, 0.05), (2.8e-10, 0.25))


def linear(duration, t0=0.0, **options):
    return Manoeuvre(t0, np.array([0.0, duration]), np.array([1.0, 0.0]), **options)


def smooth(duration, knots=101):
    """A closure with no kink to speak of."""
    phase = np.linspace(0, 1, knots)
    return Manoeuvre(0.0, duration * phase, 1 - phase + np.sin(2 * np.pi * phase) / (2 * np.pi))


def pipe(length, diameter, thickness, poisson, *, speed, **rest):
    """An anchored pipe with sensors at the valve and half way, full of water unless told otherwise."""
    constraint = 2 * thickness / diameter * (1 + poisson) + (1 - poisson**2) * diameter / (
        diameter + thickness
    )
    defaults = {"density": 998.2, "viscosity": 1.004e-6, "f": 0.0, "positions": (length, length / 2)}
    return Rig(length, diameter, thickness, constraint, Q0=speed * np.pi / 4 * diameter**2, **defaults | rest)


def with_friction(rig, friction):
    return replace(rig, f=default_friction_factor(friction, reynolds(rig), 0.0), k=0.02)


def period(rig):
    return 4 * rig.length / rig.a


def misfit(rig, computed, expected):
    """RMS difference at the worst sensor, as a fraction of the Joukowsky head."""
    return np.sqrt(np.mean((computed - expected) ** 2, axis=-1)).max() / joukowsky(rig)


HDPE = pipe(271.7, 0.0506, 0.0062, 0.46, speed=0.497, a=425.0, H0=45.5, valve=linear(0.13), creep=CREEP)
COPPER = pipe(37.2, 0.0221, 0.0016, 0.34, speed=0.2, a=1319.0, H0=32.0, valve=linear(0.012))
OIL = with_friction(
    pipe(
        36.0,
        0.0254,
        0.0016,
        0.34,
        speed=0.13,
        a=1320.0,
        H0=30.0,
        valve=linear(0.012),
        density=878.0,
        viscosity=4e-5,
    ),
    "zielke",
)
TWO_STAGE = pipe(
    *(35.1, 0.02, 0.003, 0.46),
    speed=1.857,
    a=413.0,
    H0=36.3,
    f=0.04,
    valve=Manoeuvre(0.2, np.array([0.0, 0.15, 0.35]), np.array([1.0, 0.37, 0.0])),
    creep=((1.5e-10, 0.05), (5.5e-10, 0.25)),
)
# A wall that creeps about as much as HDPE does, on the time scale of the two metal pipes.
FAST_CREEP = ((1e-11, 0.005), (2e-11, 0.025))
# The first, third and tenth peaks of a turbulent test, as tabled by Jensen et al. (2018), doi:10.3390/fluids3030064.
MEASURED_PEAKS = (256.6, 223.9, 171.8)


def turbulent_peaks(scheme):
    """Those peaks as computed, with a = 1282 m/s assumed."""
    rig = pipe(98.11, 0.016, 0.001, 0.34, speed=0.94, a=1282.0, H0=128.0, valve=linear(0.003))
    trace = heads(with_friction(rig, scheme.friction), scheme, np.linspace(0, 10 * period(rig), 10_000))[0, 0]
    return trace.reshape(10, -1)[[0, 2, 9], :750].max(axis=1)
