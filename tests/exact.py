"""Exact water hammer for a prescribed valve flow and linear friction, solved in the Laplace domain.

    T = 1 + ρa²α(D/e) Σ Jk/(1 + sτk)        γ = (s/a)√(T·F)        Z = (a/g)√(F/T)

It shares no code with the solver, and reads a `Rig` of floats only for its numbers.
"""

import numpy as np
from scipy.special import ive

G = 9.80665


def steady_velocity(rig):
    return rig.Q0 / (np.pi / 4 * rig.diameter**2)


def reynolds(rig):
    return steady_velocity(rig) * rig.diameter / rig.viscosity


def joukowsky(rig):
    """a V0 / g, m."""
    return rig.a * steady_velocity(rig) / G


def steady_heads(rig, positions):
    """Pressure head before the manoeuvre, m."""
    gradient = rig.f * steady_velocity(rig) ** 2 / (2 * G * rig.diameter) + rig.rise / rig.length
    return rig.H0 - gradient * np.asarray(positions)


def laminar(rig, s):
    z = rig.diameter / 2 * np.sqrt(s / rig.viscosity)
    return ive(0, z) / ive(2, z)


def vardy_brown(rig, s):
    decay = reynolds(rig) ** np.log10(15.29 / reynolds(rig) ** 0.0567) / 12.86
    return 1 + 2 / np.sqrt(s * rig.diameter**2 / (4 * rig.viscosity) + decay)


FRICTION = {"none": lambda rig, s: 1.0, "zielke": laminar, "vardy-brown": vardy_brown}


def exact_heads(rig, times, friction="none", points=2**17):
    """Pressure head, m, as (n_sensors, n_times), where the valve law scales the flow.

    `friction` is a name in FRICTION, or a function F(rig, s). `rig.f` sets the steady gradient alone, so it
    should be 64/Re for "zielke" and else 0. The valve law must have exponent 1 and no jump.
    """

    def transform(s):
        F = FRICTION.get(friction, friction)(rig, s)
        stiffness = rig.density * rig.a**2 * rig.constraint * rig.diameter / rig.thickness
        T = 1 + stiffness * sum(J / (1 + s * tau) for J, tau in rig.creep)
        gamma, Z = s / rig.a * np.sqrt(T) * np.sqrt(F), rig.a / G * np.sqrt(F) / np.sqrt(T)
        inlet, pipe = rig.a / G * (1 - rig.reflection), Z * (1 + rig.reflection)
        echo, x, L = (inlet - pipe) / (inlet + pipe), np.array(rig.positions)[:, None], rig.length
        # With a reservoir the echo is −1, and this is sinh(γx)/cosh(γL) in a form that cannot overflow.
        shape = (np.exp(gamma * (x - L)) + echo * np.exp(-gamma * (x + L))) / (
            1 - echo * np.exp(-2 * gamma * L)
        )
        return -Z * velocity_change(rig, s) * shape

    return steady_heads(rig, rig.positions)[:, None] + invert(transform, times - rig.valve.t0, points)


def velocity_change(rig, s):
    """The transform of V − V0 at the valve, with time counted from t0."""
    valve = rig.valve
    assert valve.exponent == 1 and valve.openings[0] == 1
    bends = np.diff(np.diff(valve.openings) / np.diff(valve.times), prepend=0, append=0)
    ramps = sum(bend * np.exp(-s * time) for bend, time in zip(bends, valve.times, strict=True)) / s**2
    return steady_velocity(rig) * (1 - valve.leak) * ramps


def invert(transform, times, points):
    """Rows of f(t) from rows of its transform, by an FFT along a line Re s > 0; zero before t = 0."""
    period = 3 * times.max()
    damping = 14 / period  # what wraps around from later periods is down by e⁻¹⁴
    grid = np.arange(points) * period / points
    spectrum = transform(damping + 2j * np.pi * np.fft.rfftfreq(points, period / points))
    signals = np.fft.irfft(spectrum, points) * points / period * np.exp(damping * grid)
    return np.array([np.interp(times, grid, signal, left=0) for signal in signals])
