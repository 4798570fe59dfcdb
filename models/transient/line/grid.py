"""One grid of equal travel times over the whole line, on which nothing is rounded and no wave is interpolated.

A reach takes the exact inertance ∫ dx/gA of what it spans. Where the impedance varies within it, its compliance
∫ gA dx/a² then falls short, and the rest goes to nodes as lossless stubs, as in the transmission-line matrix
method. Creep and friction are shared between a reach's two nodes as by linear finite elements. All of this is
passive, of second order, and continuous as a joint crosses a node.

Inertances and compliances are divided by Δt, which makes them impedances and admittances. Head is linear in the
inertance from the inlet, and flow in the compliance, so those are the two scales on which things are placed.
"""

import math
from typing import NamedTuple

import numpy as np

from models.common import Array, G, Record, Records
from models.compiling import compiled, inner, shared
from models.pipeline.darcy import area, darcy_bore
from models.pipeline.steady import bore_at

HEAD, FLOW = 0, 1  # what is felt at a place; also a site's `series`


class Grid(NamedTuple):
    """The line as the nodes have it. The last axis is the node, and is padded beyond the outlet."""

    dt: float
    outlet: int
    position: Array
    scales: Array  # (2, nodes): the inertance and the compliance from the inlet
    surge: Array  # the mean impedance of the reaches on either side
    upstream: Array  # the upstream reach's share of their sum
    parallel: Array  # their impedance side by side
    stub: Array  # compliance
    darcy: Array  # the Darcy loss is twice this times Q|Q|
    # Both are (stretches, nodes).
    wall: Array  # compliance times bore, to which creep is proportional
    shear: Array  # inertance, weighted for the wall's share of the section


@compiled
def make_grid(stretches: Records, dt: float, reaches: int, nodes: int) -> Grid:
    """Integrate the stretches over the reaches."""
    position, scales, fields = np.zeros(nodes), np.zeros((2, nodes)), np.zeros((8, nodes))
    wall, shear = np.zeros((len(stretches), nodes)), np.zeros((len(stretches), nodes))
    grid = Grid(
        dt, reaches, position, scales, fields[0], fields[1], fields[2], fields[3], fields[4], wall, shear
    )
    inertance, compliance, moment = fields[5], fields[6], fields[7]  # of each reach
    for sharing in range(2):  # a reach's totals must be known before they can be shared out
        time, reach, into_inertance, into_compliance = 0.0, 0, 0.0, 0.0
        for s in range(len(stretches)):
            stretch, x, spacing = stretches[s], 0.0, stretches[s].a * dt
            while x < stretch.length:
                node_at = (reach + 1 - time) * spacing if reach < reaches - 1 else math.inf
                end = max(min(node_at, stretch.length), x)
                near, far = bore_at(stretch, x), bore_at(stretch, end)
                L, C = _integrals(stretch, near, far, end - x, dt)
                if sharing:
                    by_head = (into_inertance + L / 2) / inertance[reach]
                    by_flow = (into_compliance + C / 2) / compliance[reach]
                    bore, middle = darcy_bore(near, far), (near + far) / 2
                    moment[reach] += by_head * C
                    _share(wall[s], reach, by_head, C * middle)
                    _share(shear[s], reach, by_flow, L * stretch.diameter / middle)
                    _share(
                        grid.darcy, reach, by_flow, stretch.f * (end - x) / (4 * G * bore * area(bore) ** 2)
                    )
                else:
                    inertance[reach] += L
                    compliance[reach] += C
                x, into_inertance, into_compliance = end, into_inertance + L, into_compliance + C
                position[reach + 1] = stretch.start + end
                if node_at <= stretch.length:
                    reach, into_inertance, into_compliance = reach + 1, 0.0, 0.0
            time += stretch.length / spacing
    _join(grid, inertance, compliance, moment)
    return grid


@shared
def _join(grid: Grid, inertance: Array, compliance: Array, moment: Array) -> None:
    """Make the nodes from the reaches. An end is half a node, and is doubled to be solved like a whole one."""
    last = grid.outlet
    for j in range(last):
        grid.scales[HEAD, j + 1] = grid.scales[HEAD, j] + inertance[j]
        missing = compliance[j] - 1 / inertance[j]
        if missing > 0:
            # It goes where it keeps the centroid of the compliance, which is often in the next reach.
            reach, along = j, (moment[j] - 0.5 / inertance[j]) / missing
            if along < 0 < j:
                reach, along = j - 1, 1 + along * inertance[j] / inertance[j - 1]
            elif along > 1 and j < last - 1:
                reach, along = j + 1, (along - 1) * inertance[j] / inertance[j + 1]
            _share(grid.stub, reach, min(max(along, 0.0), 1.0), missing)
    total = 0.0
    for i in range(last + 1):
        left, right, halves = inertance[max(i - 1, 0)], inertance[min(i, last - 1)], 1 if 0 < i < last else 2
        grid.surge[i], grid.upstream[i] = (left + right) / 2, left / (left + right)
        grid.parallel[i] = halves * right * grid.upstream[i]
        grid.darcy[i] *= halves
        for s in range(len(grid.shear)):
            grid.shear[s, i] *= halves
        # A node's flow is that part of the way through its stub, and an end's is that outside it.
        inside = 1 - grid.upstream[i] if halves == 1 else i / last
        grid.scales[FLOW, i] = total + inside * grid.stub[i]
        total += grid.stub[i] + 1 / right


@inner
def _integrals(stretch: Record, near: float, far: float, length: float, dt: float) -> tuple[float, float]:
    """The inertance and compliance of a length of a stretch between two bores."""
    volume = math.pi / 12 * (near * near + near * far + far * far) * length
    return length / (G * math.pi / 4 * near * far * dt), G * volume / (stretch.a * stretch.a * dt)


@inner
def _share(nodal: Array, reach: int, along: float, amount: float) -> None:
    nodal[reach] += (1 - along) * amount
    nodal[reach + 1] += along * amount


@shared
def locate(grid: Grid, stretches: Records, x: float, felt: int) -> tuple[int, float]:
    """The reach that holds a position, and the fraction of it that lies upstream on one of the two scales."""
    scale, target = grid.scales[felt], 0.0
    for stretch in stretches:
        length = min(max(x - stretch.start, 0.0), stretch.length)
        target += _integrals(stretch, stretch.near, bore_at(stretch, length), length, grid.dt)[felt]
    reach, beyond = 0, grid.outlet
    while beyond - reach > 1:
        middle = (reach + beyond) // 2
        reach, beyond = (middle, beyond) if scale[middle] <= target else (reach, middle)
    return reach, min((target - scale[reach]) / width(grid, reach, felt), 1.0)


@inner
def width(grid: Grid, reach: int, felt: int) -> float:
    """A reach's inertance or compliance."""
    return grid.scales[felt, reach + 1] - grid.scales[felt, reach]


@inner
def share(site: Record, i: int) -> float:
    """The part of a junction that acts at a node."""
    return 1 - site.along if i == site.reach else site.along if i == site.reach + 1 else 0.0


@inner
def passed(grid: Grid, source: int, series: int, i: int) -> float:
    """How much of a drive at the node `source` lies upstream of where node i has its head and flow."""
    if source != i:
        return 1.0 if source < i else 0.0
    if i == 0 or i == grid.outlet:  # an end has those of the pipe's side
        return 1.0 if i == 0 else 0.0
    return grid.upstream[i] if series else 1 - grid.upstream[i]


@shared
def misplaced(grid: Grid, site: Record, source: int, upstream: bool, reach: int, along: float) -> float:
    """The part of a junction's drive at the node `source` that a place has passed, less what the grid gives it.

    The grid spreads a junction over two nodes, but a place is wholly on one side: `upstream` says that the
    junction comes first.
    """
    truth = 1.0 if upstream else 0.0
    near, far = passed(grid, source, site.series, reach), passed(grid, source, site.series, reach + 1)
    return share(site, source) * ((1 - along) * (truth - near) + along * (truth - far))
