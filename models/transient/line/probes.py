"""The sensors of a line. They read as those of one pipe do, and then allow for the devices in their reach."""

from typing import NamedTuple

import numpy as np

from models.common import Array, Records
from models.compiling import compiled, inner, shared, unsigned
from models.transient.line.grid import FLOW, HEAD, Grid, locate, misplaced, width
from models.transient.line.nodes import H, Nodes, Q
from models.transient.line.ports import Ports
from models.transient.sensors import Sensors


class Probes(NamedTuple):
    """Sensors, and what they need to know of their reaches."""

    sensors: Sensors
    surge: Array  # the impedance that makes waves of head and flow
    taps: Array  # (sensors, sites, 2): what `misplaced` gives at the near node and before, and at the far one on


@compiled
def place_probes(
    grid: Grid, stretches: Records, sites: Records, positions: Array, gauges: int, steps: int
) -> Probes:
    """Sensors of head, then of flow, with room to log a number of steps."""
    count, length = len(positions), stretches[-1].start + stretches[-1].length
    logs = np.zeros((count, steps + 1)), np.zeros((count, steps + 1))
    sensors = Sensors(np.zeros(count, np.int64), np.zeros(count), *logs)
    probes = Probes(sensors, np.zeros(count), np.zeros((count, len(sites), 2)))
    for s in range(count):
        felt, x = HEAD if s < gauges else FLOW, min(positions[s], length)
        reach, along = locate(grid, stretches, x, felt)
        sensors.reach[s], sensors.along[s] = reach, along
        probes.surge[s] = width(grid, reach, felt) if felt == HEAD else 1 / width(grid, reach, felt)
        for d in range(1, len(sites)):
            site = sites[d]
            for source in range(site.reach, site.reach + 2):
                tap = misplaced(grid, site, source, site.position < x, reach, along)
                probes.taps[s, d, 1 if source > reach else 0] += tap
    return probes


@inner
def log_nodes(probes: Probes, nodes: Nodes, step: int) -> None:
    """Log h ± Zq at both nodes of each sensor's reach."""
    sensors, h, q, now, then = probes.sensors, nodes[H], nodes[Q], unsigned(step), unsigned(step + 1)
    for s in range(len(sensors.reach)):
        left, right, along = unsigned(sensors.reach[s]), unsigned(sensors.reach[s] + 1), sensors.along[s]
        near, far = probes.surge[s] * q[left], probes.surge[s] * q[right]
        sensors.down[s, now] += along * (h[right] + far)
        sensors.down[s, then] = (1 - along) * (h[left] + near)
        sensors.up[s, now] += (1 - along) * (h[left] - near)
        sensors.up[s, then] = along * (h[right] - far)


@shared
def allow_for_devices(probes: Probes, ports: Ports, s: int) -> None:
    """Put each device wholly on its true side of a sensor, in the waves that were logged."""
    down, up = probes.sensors.down[s], probes.sensors.up[s]
    for d in range(1, ports.valve):
        near, far, drives = probes.taps[s, d, 0], probes.taps[s, d, 1], ports.drives[d]
        with_flow, against = (1.0, 1.0) if ports.sites[d].series else (probes.surge[s], -probes.surge[s])
        for n in range(len(drives) if near or far else 0):
            down[n] -= with_flow * far * drives[n]
            down[n + 1] -= with_flow * near * drives[n]
            up[n] -= against * near * drives[n]
            up[n + 1] -= against * far * drives[n]


@inner
def heads_now(probes: Probes, ports: Ports, nodes: Nodes, out: Array) -> None:
    """h at every sensor in this step alone, which is all that an envelope keeps."""
    for s in range(len(out)):
        reach, along = probes.sensors.reach[s], probes.sensors.along[s]
        out[s] = (1 - along) * nodes[H, reach] + along * nodes[H, reach + 1]
        for d in range(1, ports.valve):
            if ports.sites[d].series:
                out[s] -= (probes.taps[s, d, 0] + probes.taps[s, d, 1]) * ports.drive[d]
