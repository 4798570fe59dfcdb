"""Exact solutions for a line, which share no code with the solver and read a `Pipeline` only for its numbers.

`exact_line` multiplies transfer matrices in the Laplace domain, for a prescribed valve flow. Devices and Darcy
friction are linearised about the steady flow, so they need a small manoeuvre. A taper is many short even pipes.
"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq

from models.pipeline import AirPocket, Branch, Leak, Loss, Vessel
from tests.exact import FRICTION, G, invert, velocity_change

TAPER_STEPS = 150


def area(diameter):
    return np.pi / 4 * diameter**2


def parts(line):
    """From the valve to the inlet: even pipes as (pipe, None), devices as (device, bore), sensors as (index, None)."""
    marks = [(x, 0, index) for index, x in enumerate((*line.positions, *line.flow_positions))]
    marks = sorted(marks + [(d.position, 1, d) for d in line.devices], key=lambda mark: mark[:2])
    found, start = [], 0.0
    for pipe in line.pipes:
        end = pipe.diameter_end or pipe.diameter
        edges = np.linspace(0, 1, TAPER_STEPS + 1 if pipe.diameter_end else 2)
        for low, high in zip(edges, edges[1:]):  # noqa: B905, RUF007
            bore, x = pipe.diameter + (end - pipe.diameter) * (low + high) / 2, start + low * pipe.length
            while True:
                stop = min(start + high * pipe.length, marks[0][0] if marks else np.inf)
                piece = replace(
                    pipe, length=stop - x, diameter=bore, rise=pipe.rise * (stop - x) / pipe.length
                )
                found.append((piece, None))
                if not marks or marks[0][0] > stop + 1e-9:
                    break
                x = stop
                found.append((marks.pop(0)[2], bore))
        start += pipe.length
    return found[::-1]


def steady(line):
    """The head and the flow just downstream of each of `parts`, and lastly at the inlet."""

    def states(head):
        found = [(head, line.Q0)]
        for part, bore in parts(line):
            head, flow = found[-1]
            if bore is None:
                head += part.rise + part.f * part.length / part.diameter * (
                    flow / area(part.diameter)
                ) ** 2 / (2 * G)
            elif isinstance(part, Leak):
                flow += part.area * np.sqrt(2 * G * head)
            elif isinstance(part, Loss):
                head += part.K * (flow / area(bore)) ** 2 / (2 * G)
            found.append((head, flow))
        return found

    return states(brentq(lambda head: states(head)[-1][0] - line.H0, line.H0 / 3, 2 * line.H0, xtol=1e-13))


def exact_line(line, times, friction="none", points=2**14):
    """Heads, m, then flows, m³/s, as (n_sensors, n_times)."""
    pieces, states, gauges = parts(line), steady(line), len(line.positions)
    first = {
        p: state[p >= gauges] for (p, _), state in zip(pieces, states[:-1], strict=True) if isinstance(p, int)
    }

    def transform(s):
        # Two solutions are carried upstream: a unit head at a shut valve, and the valve's flow with no head.
        valve = SimpleNamespace(valve=line.valve, Q0=line.Q0, diameter=np.sqrt(4 / np.pi))
        h, q, read = np.array([1 + 0 * s, 0 * s]), np.array([0 * s, velocity_change(valve, s)]), {}
        for (part, bore), (head, flow) in zip(pieces, states[:-1], strict=True):
            if bore is None:
                gamma, Z = _waves(line, part, flow, friction, s)
                cosh, sinh = np.cosh(gamma * part.length), np.sinh(gamma * part.length)
                h, q = cosh * h + Z * sinh * q, sinh / Z * h + cosh * q
            elif isinstance(part, int):
                read[part] = h if part < gauges else q
            elif isinstance(part, Loss):
                h = h + part.K * flow / (G * area(bore) ** 2) * q
            else:
                q = q + _admittance(line, part, head, s) * h
        if isinstance(line.inlet, Vessel):
            air = AirPocket(0.0, line.inlet.air_volume, line.inlet.polytropic)
            excess = q + (_admittance(line, air, line.H0, s) + states[-1][1] / line.inlet.shutoff) * h
        else:
            R, pipe = line.inlet.reflection, line.pipes[0]
            excess = (1 + R) * h + (1 - R) * pipe.a / (G * area(pipe.diameter)) * q
        return np.array([read[k][1] - read[k][0] * excess[1] / excess[0] for k in sorted(read)])

    return np.array([first[k] for k in sorted(first)])[:, None] + invert(
        transform, times - line.valve.t0, points
    )


def _waves(line, pipe, flow, friction, s):
    """γ and Z of an even pipe."""
    own = SimpleNamespace(Q0=flow, diameter=pipe.diameter, viscosity=line.viscosity)
    darcy = 0.0 if friction == "zielke" else pipe.f * flow / (area(pipe.diameter) * pipe.diameter)
    F = FRICTION[friction](own, s) + darcy / s
    stiffness = line.density * pipe.a**2 * pipe.constraint * pipe.diameter / pipe.thickness
    T = 1 + stiffness * sum(J / (1 + s * tau) for J, tau in pipe.creep)
    return s / pipe.a * np.sqrt(T) * np.sqrt(F), pipe.a / (G * area(pipe.diameter)) * np.sqrt(F) / np.sqrt(T)


def _admittance(line, device, head, s):
    if isinstance(device, Leak):
        return device.area * np.sqrt(G / (2 * head))
    if isinstance(device, Branch):
        return G * area(device.diameter) / device.a * np.tanh(s * device.length / device.a)
    return s * device.volume / (device.polytropic * (head + line.atmosphere))


def single_cavity(line, times):
    """The head at a valve that shuts at once on one level pipe with no friction, where a vapour cavity opens.

    Each wave that leaves the valve returns inverted after 2L/a, so the valve's own history gives the answer.
    """
    (pipe,), samples = line.pipes, 4000
    dt, surge = 2 * pipe.length / pipe.a / samples, pipe.a / (G * area(pipe.diameter))
    count, floor, volume = int(times[-1] / dt) + 2, line.cavities.vapour_head - line.H0, 0.0
    h, Q = np.zeros(count), np.zeros(count)
    for n in range(count):
        arriving = surge * Q[n - samples] - h[n - samples] if n >= samples else surge * line.Q0
        volume = max(volume - (arriving - floor) / surge * dt, 0.0)
        h[n] = floor if volume else arriving
        Q[n] = (arriving - h[n]) / surge
    return line.H0 + np.interp(times, dt * np.arange(count), h)
