"""The solvers that the benchmark compares with: a plain NumPy one, and rthym-moc."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import rthym_moc as rthym

from calib.core.parameters import Point
from calib.forward.base import Effect
from calib.forward.transient.model import Transient
from models.common import Array, G
from models.transient import Rig, Scheme, opening
from models.transient.rig import plain_rig


def numpy_heads(rig: Rig, scheme: Scheme, times: Array) -> Array:
    """Heads at the sensors of one level pipe with creep and steady friction, as (sensors, times).

    A time loop, vectorised over the nodes and the creep elements, with its constants folded beforehand.
    h is the head above the steady one, and u is aV/g. Creep is averaged along each characteristic.
    """
    reaches, dt = scheme.reaches, rig.length / (scheme.reaches * rig.a)
    clock = rig.valve.t0 + dt * np.arange(max(int((times[-1] - rig.valve.t0) / dt), 0) + 2)
    u0 = float(rig.a / G * rig.Q0 / (math.pi / 4 * rig.diameter**2))
    resistance = float(rig.f * G * dt / (2 * rig.diameter * rig.a))
    fall = resistance * u0**2
    drop = float(rig.H0 - reaches * fall - rig.Hd)

    J, tau = np.array(rig.creep).reshape(-1, 2).T[..., None]
    decay = np.exp(-dt / tau)
    gains = rig.density * rig.a**2 * rig.constraint * rig.diameter / rig.thickness * J * (1 - decay) / 2
    gain, uptake = float(gains.sum()), -gains * (1 - decay)
    stiffness, half = 1 / (1 + gain), 0.5 / (1 + gain)
    # Products of full arrays and of matrices are quicker than broadcasting and summing.
    decay, ones = np.repeat(decay, reaches + 1, axis=1), np.ones(len(J))

    history, u = np.zeros((len(clock), reaches + 1)), np.full(reaches + 1, u0)
    z, source = np.zeros((len(J), reaches + 1)), np.zeros(reaches + 1)
    shares: list[float] = opening(rig.valve, clock)[0].tolist()
    for h, before, share in zip(history[1:], history[:-1], shares[1:], strict=True):
        level, moving = before - source, u - resistance * u * np.abs(u) + fall
        creep = ones.dot(z)
        down, up = (level + moving)[:-1] - creep[1:], (level - moving)[1:] - creep[:-1]
        h[1:-1], u[1:-1] = (down[:-1] + up[1:]) * half, (down[:-1] - up[1:]) * 0.5
        arriving, flow = float(down[-1]), u0 * share
        if flow and scheme.closure == "orifice":
            driving = drop + arriving * stiffness
            linear = flow * stiffness
            flow *= 2 * driving / (linear + math.sqrt(linear**2 + 4 * drop * abs(driving)))
        u[0], u[-1], h[-1] = -up[0], flow, (arriving - flow) * stiffness
        source = creep + gain * h
        z = decay * z + uptake.dot(h[None])

    traces = []
    for place in np.array(rig.positions) / rig.length * reaches:
        node = min(int(place), reaches - 1)
        trace = history[:, node : node + 2] @ (node + 1 - place, place - node)
        traces.append(rig.H0 - place * fall + np.interp(times, clock, trace))
    return np.array(traces)


class NumpyTransient(Transient):
    """The toolkit's forward model, with `numpy_heads` in place of its solver."""

    def effects(self, point: Point) -> Iterator[Effect]:
        """This solver has none of them, so its fit is spared most of the audit."""
        return iter(())

    def simulate(self, point: Point, scheme: Scheme | None = None) -> Array:
        sets = np.broadcast(*map(np.atleast_1d, point.values()))
        lines = (self.hydraulics.rig(dict(zip(point, map(float, row), strict=True))) for row in sets)
        rigs = (plain_rig(line, line.H0) for line in lines)
        with np.errstate(all="ignore"):
            return np.array([numpy_heads(rig, self.scheme, self.channels[0].x).ravel() for rig in rigs])


def rthym_solver(rig: Rig, scheme: Scheme, duration: float, **options: Any) -> Callable[[], dict[str, Any]]:
    """rthym-moc's elastic solve of the rig, built beforehand so that a call is the solve alone."""
    velocity_head = (rig.Q0 / (math.pi / 4 * rig.diameter**2)) ** 2 / (2 * G)
    loss = rig.f * rig.length / rig.diameter * velocity_head
    dt, bore, solver = rig.length / (scheme.reaches * rig.a), 1e3 * rig.diameter, rthym.MOCSolver()
    # It takes a Hazen-Williams coefficient and a modulus, so these are the ones that give f and a.
    pipe = partial(
        rthym.pipe_si,
        flow_m3s=rig.Q0,
        roughness=rig.Q0 * (10.67 * rig.length / (loss * rig.diameter**4.87)) ** (1 / 1.852),
        youngs_modulus_pa=10 / (1 / (rig.density * rig.a**2) - 1 / 2.2e9),
        poissons_ratio=0,
    )
    node = partial(rthym.node_si, elevation_m=0, head_m=rig.H0 - loss)
    solver.add_node(node("tank", "PressureBoundary", head_m=rig.H0))
    solver.add_pipe(
        pipe("pipe", "tank", "valve", length_m=rig.length, diameter_mm=bore, wall_thickness_mm=bore / 10)
    )
    # It applies a schedule one step late.
    times = rig.valve.t0 - dt + rig.valve.times
    if scheme.closure == "flow":
        solver.add_node(node("valve", "Junction", demand_m3s=rig.Q0))
        flows = rthym.flow_m3s_to_gpm(rig.Q0) * rig.valve.openings
        solver.set_demand_schedule("valve", list(zip(times, flows, strict=True)))
    else:
        setting = 100 / math.sqrt(1 + (rig.H0 - loss - rig.Hd) / velocity_head)
        solver.add_node(node("valve", "Valve", diameter_mm=bore, current_setting=setting))
        solver.set_valve_schedule("valve", list(zip(times, setting * rig.valve.openings, strict=True)))
        # Its valve needs a pipe on each side: one reach, too wide to matter.
        solver.add_node(node("outlet", "PressureBoundary", head_m=rig.Hd))
        solver.add_pipe(
            pipe(
                "stub", "valve", "outlet", length_m=rig.a * dt, diameter_mm=10 * bore, wall_thickness_mm=bore
            )
        )
    return lambda: solver.run(total_time=duration, dt=dt, k_bru=0.0, **options)


def rthym_trace(results: dict[str, Any]) -> tuple[Array, Array]:
    """The times and the heads at the valve, in m."""
    return results["time"], rthym.length_ft_to_m(1.0) * results["node_head"]["valve"]
