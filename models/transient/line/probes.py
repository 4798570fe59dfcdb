"""The sensors of a line. They read as those of one pipe do, and then allow for the devices in their reach."""

from typing import NamedTuple

import numpy as np

from models.common import Array, Mask, Records
from models.compiling import compiled, inner, shared, unsigned
from models.transient.lanes import LANES
from models.transient.line.grid import FLOW, HEAD, Grid, locate, misplaced, width
from models.transient.line.ports import Ports
from models.transient.sensors import Sensors, blank_sensors, log_waves
from models.transient.state import H, Q, State, value


class Probes(NamedTuple):
    """Sensors, and what they need to know of their reaches."""

    sensors: Sensors
    taps: Array  # (sensors, sites, 2): what `misplaced` gives at the near node and before, and at the far one on


@compiled
def place_probes(
    grid: Grid, stretches: Records, sites: Records, positions: Array, gauges: int, steps: int
) -> Probes:
    """Sensors of head, then of flow, with room to log a number of steps."""
    count, length = len(positions), stretches[-1].start + stretches[-1].length
    sensors = blank_sensors(count, steps)
    probes = Probes(sensors, np.zeros((count, len(sites), 2)))
    for s in range(count):
        felt, x = HEAD if s < gauges else FLOW, min(positions[s], length)
        reach, along = locate(grid, stretches, x, felt)
        sensors.reach[s], sensors.along[s] = reach, along
        sensors.surge[s] = width(grid, reach, felt) if felt == HEAD else 1 / width(grid, reach, felt)
        for d in range(1, len(sites)):
            site = sites[d]
            for source in range(site.reach, site.reach + 2):
                tap = misplaced(grid, site, source, site.position < x, reach, along)
                probes.taps[s, d, 1 if source > reach else 0] += tap
    return probes


@compiled
def read_blocks(sensors: Sensors, blocks: int, every: bool) -> Mask:
    """Those that the sensors and the two ends read, or else `every` one."""
    marked = np.zeros(blocks, np.bool_)
    for block in range(blocks):
        marked[block] = every or block == 0 or block == blocks - 1
    for s in range(len(sensors.reach)):
        marked[sensors.reach[s] // LANES] |= sensors.along[s] != 1
        marked[(sensors.reach[s] + 1) // LANES] |= sensors.along[s] != 0
    return marked


@inner
def log_nodes(sensors: Sensors, state: State, step: int) -> None:
    """Log h ± v at both nodes of each sensor's reach."""
    for s in range(len(sensors.reach)):
        reach, along, surge = sensors.reach[s], sensors.along[s], sensors.surge[s]
        near, near_flow = value(state, H, reach), surge * value(state, Q, reach)
        far, far_flow = value(state, H, reach + 1), surge * value(state, Q, reach + 1)
        log = sensors.log[s]
        log_waves(log, step, along * (far + far_flow), (1 - along) * (near - near_flow))
        log[unsigned(2 * step + 2)] = (1 - along) * (near + near_flow)
        log[unsigned(2 * step + 3)] = along * (far - far_flow)


@shared
def allow_for_devices(probes: Probes, ports: Ports, s: int) -> None:
    """Put each device wholly on its true side of a sensor, in the waves that were logged."""
    log, surge = probes.sensors.log[s], probes.sensors.surge[s]
    for d in range(1, ports.valve):
        near, far, drives = probes.taps[s, d, 0], probes.taps[s, d, 1], ports.drives[d]
        with_flow, against = (1.0, 1.0) if ports.sites[d].series else (surge, -surge)
        for n in range(len(drives) if near or far else 0):
            log_waves(log, n, -with_flow * far * drives[n], -against * near * drives[n])
            log_waves(log, n + 1, -with_flow * near * drives[n], -against * far * drives[n])


@inner
def heads_now(probes: Probes, ports: Ports, state: State, out: Array) -> None:
    """h at every sensor in this step alone, which is all that an envelope keeps."""
    for s in range(len(out)):
        reach, along = probes.sensors.reach[s], probes.sensors.along[s]
        out[s] = (1 - along) * value(state, H, reach) + along * value(state, H, reach + 1)
        for d in range(1, ports.valve):
            if ports.sites[d].series:
                out[s] -= (probes.taps[s, d, 0] + probes.taps[s, d, 1]) * ports.sites[d].drive
