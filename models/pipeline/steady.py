"""The steady state of a line, which both the solver and its callers use.

The line is cut at its joints and devices into stretches, each with one wall and one flow. The flow is known at
the valve, so the head and flow are carried upstream from there. Since leaks make the flow depend on the head,
the head at the valve is found by false position (the Illinois method).
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from models.batches import all_finite
from models.common import Array, Record, Records, Values, record_type
from models.compiling import INTEGERS, MATRIX, kernel, shared
from models.pipeline.darcy import area, darcy_bore, head_along
from models.pipeline.junctions import IN_SERIES, KINDS, steady_drive
from models.pipeline.junctions.model import SITE, VALUES, Junction
from models.pipeline.table import LineRow, junction_column, line_row, pipe_row, tabulate

if TYPE_CHECKING:
    from models.pipeline.line import Pipeline

FAULTS = ("", "numbers", "pipe", "position", "sensor", "inlet", "device", "head", "vapour")
_NUMBERS, _PIPE, _POSITION, _SENSOR, _INLET, _DEVICE, _HEAD, _VAPOUR = range(1, len(FAULTS))
SLACK = 1e-9  # of the length, by which rounding may put a position beyond an end
_TAPER_PARTS = 4  # stretches to a taper, since each has the unsteady friction of its middle bore
_ITERATIONS, _TOLERANCE = 100, 1e-14

# `near` and `far` are the bores at its ends, `head` is at its start, and `site` is the junction there, or −1.
# `flow` is that before the event, and Q0 that with the valve open.
STRETCH = record_type(
    "start length near far diameter a f k roughness viscosity slope head flow Q0", integers="pipe site"
)
# `head` is at the valve, and `drop` across it when open: infinite where the flow itself is prescribed.
SUMMARY = record_type("length transit head drop", integers="fault part")


class Fault(NamedTuple):
    """Why a line is impossible.

    `reason` is "numbers" (not finite, or a negative viscosity), "pipe" (a length, bore or wave speed that is not
    positive), "position" (of a device, outside the line), "sensor" (likewise; those of flow count last),
    "inlet" or "device" (its size, or the head at it), "head" (none is left to drive the valve) or "vapour"
    (the steady head is below it). `part` counts the pipe, device or sensor from 0.
    """

    reason: str
    part: int


class Steady(NamedTuple):
    """The steady states of a batch; the first axis is the set."""

    table: Array
    elements: Any  # the number of creep elements in each pipe
    summary: Records
    stretches: Records
    sites: Records  # the inlet, then the devices
    readings: Array  # the heads, then the flows


def steady_state(
    line: "Pipeline", positions: Sequence[Values], flow_positions: Sequence[Values], orifice: bool = True
) -> Steady:
    """Solve a batch, and read it at some positions."""
    table = tabulate(line, [*positions, *flow_positions])
    pipes = tuple([(pipe.diameter_end is not None, len(pipe.creep)) for pipe in line.pipes])
    parts, elements, kinds, stretches = _layout(pipes, (type(line.inlet), *map(type, line.devices)))
    sets = len(table)
    results = (
        np.zeros(sets, SUMMARY),
        np.zeros((sets, stretches), STRETCH),
        np.zeros((sets, len(kinds)), SITE),
        np.empty((sets, len(positions) + len(flow_positions))),
    )
    choices = orifice, line.valve.from_rest, line.cavities is not None
    _solver()(table, parts, kinds, len(positions), *choices, *results)
    return Steady(table, elements, *results)


@lru_cache
def _layout(
    pipes: tuple[tuple[bool, int], ...], junctions: tuple[type[Junction], ...]
) -> tuple[Any, Any, Any, int]:
    """What every residual of a fit shares, from whether each pipe tapers and its count of creep elements.

    That is each pipe's parts and elements, the junctions' kinds as the kernels number them, and the stretches in all.
    """
    parts = np.array([_TAPER_PARTS if tapers else 1 for tapers, _ in pipes], np.int64)
    elements = np.array([count for _, count in pipes], np.int64)
    kinds = np.array([KINDS.index(junction.rules) for junction in junctions], np.int64)
    return parts, elements, kinds, int(parts.sum()) + len(junctions) - 1


@cache
def _solver() -> Callable[..., None]:
    results = from_dtype(SUMMARY)[::1], from_dtype(STRETCH)[:, ::1], from_dtype(SITE)[:, ::1]
    given = MATRIX, INTEGERS, INTEGERS, types.int64, *[types.boolean] * 3

    def solve(
        table: Array,
        parts: Any,
        kinds: Any,
        gauges: int,
        orifice: bool,
        from_rest: bool,
        cavities: bool,
        summaries: Records,
        all_stretches: Records,
        all_sites: Records,
        readings: Array,
    ) -> None:
        for index in range(len(table)):
            row, summary = table[index], summaries[index]
            stretches, sites = all_stretches[index], all_sites[index]
            line, positions = line_row(row), row[len(row) - readings.shape[1] :]
            if not (all_finite(row) and line.viscosity >= 0):
                _blame(summary, _NUMBERS, 0)
            _cut(row, parts, kinds, summary, stretches, sites)
            _settle(line, from_rest, summary, stretches, sites)
            for s in range(len(positions)):
                if not inside(positions[s], summary.length):
                    _blame(summary, _SENSOR, s)
                x = min(positions[s], summary.length)
                readings[index, s] = head_at(stretches, x) if s < gauges else stretch_at(stretches, x).flow
            _judge(line, orifice, cavities, summary, stretches, sites)

    return kernel(solve, types.void(*given, *results, types.float64[:, ::1]), "steady")


@shared
def inside(x: float, length: float) -> bool:
    """Whether a position is on the line."""
    return -SLACK * length <= x <= (1 + SLACK) * length


@shared
def stretch_at(stretches: Records, x: float) -> Record:
    """The last stretch that starts before a position, or else the first."""
    s = len(stretches) - 1
    while s and stretches[s].start >= x:
        s -= 1
    return stretches[s]


@shared
def bore_at(stretch: Record, x: float) -> float:
    """The diameter at a distance from a stretch's start."""
    return (
        stretch.near + (stretch.far - stretch.near) * x / stretch.length if stretch.length else stretch.near
    )


@shared
def head_at(stretches: Records, x: float) -> float:
    """The steady head at a position."""
    stretch = stretch_at(stretches, x)
    return stretch.head - _fall(stretch, x - stretch.start)


@shared
def _fall(stretch: Record, x: float) -> float:
    bore = darcy_bore(stretch.near, bore_at(stretch, x))
    return -head_along(0.0, x, stretch.flow / area(bore), bore, stretch.f, stretch.slope)


@shared
def _blame(summary: Record, fault: int, part: int) -> None:
    if not summary.fault:
        summary.fault, summary.part = fault, part


@shared
def _cut(row: Array, parts: Any, kinds: Any, summary: Record, stretches: Records, sites: Records) -> None:
    """Lay out the sites, and the stretches between the joints and them."""
    line = line_row(row)
    for p in range(len(parts)):
        pipe = pipe_row(row, p)
        if not (pipe.length > 0 and pipe.a > 0 and pipe.diameter > 0 and pipe.diameter_end > 0):
            _blame(summary, _PIPE, p)
        summary.length += pipe.length
        summary.transit += pipe.length / pipe.a
    for d in range(len(sites)):
        site, columns = sites[d], row[junction_column(len(parts), d) :]
        if not inside(columns[0], summary.length):
            _blame(summary, _POSITION, d - 1)
        site.kind, site.series, site.atmosphere = kinds[d], IN_SERIES[kinds[d]], line.atmosphere
        site.position = min(max(columns[0], 0.0), summary.length)
        for v in range(VALUES):
            site.values[v] = columns[1 + v]

    s, x, entry, passed, opener = 0, 0.0, 0.0, 1, 0  # `passed` has a bit for each site that is laid out
    for p in range(len(parts)):
        pipe, part = pipe_row(row, p), 1
        widening = (pipe.diameter_end - pipe.diameter) / pipe.length
        while part <= parts[p]:
            end, closer = entry + pipe.length * (part / parts[p]), -1
            for d in range(len(sites) - 1, 0, -1):
                if not passed >> d & 1 and sites[d].position <= end:
                    end, closer = sites[d].position, d
            stretch = stretches[s]
            stretch.start, stretch.length, stretch.pipe, stretch.site = x, end - x, p, opener
            stretch.near = pipe.diameter + widening * (x - entry)
            stretch.far = pipe.diameter + widening * (end - entry)
            stretch.diameter, stretch.slope = (stretch.near + stretch.far) / 2, pipe.rise / pipe.length
            stretch.a, stretch.f, stretch.k, stretch.roughness = pipe.a, pipe.f, pipe.k, pipe.roughness
            stretch.viscosity = line.viscosity
            if closer < 0:
                part += 1
            else:
                passed |= 1 << closer
                sites[closer].area = area(stretch.far)
            s, x, opener = s + 1, end, closer
        entry += pipe.length


@shared
def _settle(line: LineRow, from_rest: bool, summary: Record, stretches: Records, sites: Records) -> None:
    """Fill in the heads and flows. A valve that opens from rest does so towards the same head at the inlet."""
    level, at = line.level, min(line.level_at, summary.length)
    for turn in range(3 if from_rest else 1):
        is_open = turn == 1 or not from_rest
        summary.head = _valve_head(stretches, sites, line.Q0 if is_open else 0.0, level, at)
        level, at = stretches[0].head, 0.0
        if is_open:
            summary.drop = summary.head - line.Hd
            for stretch in stretches:
                stretch.Q0 = stretch.flow


@shared
def _valve_head(stretches: Records, sites: Records, flow: float, level: float, at: float) -> float:
    """The head at the valve that gives `level` at the position `at`."""
    head, last, last_excess, other, other_excess = level, 0.0, 0.0, 0.0, 0.0
    for turn in range(_ITERATIONS):
        _carry(stretches, sites, head, flow)
        excess = head_at(stretches, at) - level
        if not abs(excess) > _TOLERANCE * (abs(head) + abs(stretches[0].head)):
            break
        if excess * last_excess < 0:
            other, other_excess = last, last_excess
        else:
            other_excess /= 2
        last, last_excess = head, excess
        # Every head rises at least as fast as the valve's, so a step of the excess brackets the root.
        head -= excess * (head - other) / (excess - other_excess) if turn and other_excess else excess
    return head


@shared
def _carry(stretches: Records, sites: Records, head: float, flow: float) -> None:
    for s in range(len(stretches) - 1, -1, -1):
        stretch = stretches[s]
        stretch.flow = flow
        stretch.head = head = head + _fall(stretch, stretch.length)
        if stretch.site >= 0:
            site = sites[stretch.site]
            site.head, site.flow = head, flow
            site.steady, site.possible = steady_drive(site)
            head, flow = (head + site.steady, flow) if site.series else (head, flow + site.steady)


@shared
def _judge(
    line: LineRow, orifice: bool, cavities: bool, summary: Record, stretches: Records, sites: Records
) -> None:
    if not inside(line.level_at, summary.length) or line.void_fraction < 0:
        _blame(summary, _NUMBERS, 0)
    for d in range(len(sites)):
        if not sites[d].possible:
            _blame(summary, _DEVICE if d else _INLET, max(d - 1, 0))
    if not orifice:
        summary.drop = math.inf
    elif not (summary.drop > 0 and line.Q0 >= 0):
        _blame(summary, _HEAD, 0)
    for stretch in stretches:
        if cavities and min(stretch.head, stretch.head - _fall(stretch, stretch.length)) <= line.vapour_head:
            _blame(summary, _VAPOUR, stretch.pipe)
