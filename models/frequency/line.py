"""The transfer-matrix model of a line.

Across an even length l, against the flow,

    (h, q) ← (h cosh γl + q Z sinh γl,  h sinh(γl)/Z + q cosh γl),    γ = s√(wF),    Z = √(F/w)/(gA),

where w = 1/a² + ρα(D/e) Σ Jk/(1 + sτk) is the wall's squared slowness, and F the friction's factor.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.common import Array, G, Values
from models.creep import Complex, retarded_compliance
from models.frequency.friction import darcy_rate, unsteady_inertia
from models.frequency.junctions import Site, across, inlet_mismatch
from models.pipeline import Pipe, Pipeline, Vessel
from models.pipeline.darcy import area
from models.pipeline.junctions.model import Device

_TAPER_SLICES = 24
_AT_REST = 1e-9  # of the steady flow, which is left to a valve that has shut


def hoop_factor(pipe: Pipe, density: Values) -> Values:
    """ραD/e, which turns a compliance into a squared slowness."""
    return density * pipe.constraint * pipe.diameter / pipe.thickness


def squared_slowness(pipe: Pipe, density: Values, s: Complex) -> Complex:
    """w, in s²/m²: the give of liquid and wall together."""
    return 1 / pipe.a**2 + hoop_factor(pipe, density) * retarded_compliance(pipe.creep, s)


def phase_speed(slowness: Complex) -> Array:
    """Of a wave with no friction, in m/s, from w at s = iω."""
    return np.asarray(1 / np.sqrt(slowness + 0j).real)


class _Slice(NamedTuple):
    """An even stretch of the pipe of this number, from `start`, and the devices at its downstream end."""

    number: int
    start: float
    pipe: Pipe
    devices: list[tuple[Device, Site]]
    flow: float


@dataclass(frozen=True)
class LinearLine:
    """A line that is linearised about its steady flow or, if `shut`, about what is left once the valve has closed.

    Attributes:
        swing: Against position, a flow that adds in quadrature to the steady one in Darcy's friction and in local
            losses. It is how an oscillation of finite size is linearised.
        slices: The least number into which each pipe is cut, to follow `swing`.
        walls: By the number of a pipe, a squared slowness that stands in for its own.
    """

    line: Pipeline
    friction: str = "none"
    shut: bool = True
    swing: Callable[[float], float] = lambda x: 0.0
    slices: int = 1
    walls: Mapping[int, Complex] = field(default_factory=dict)

    def with_walls(self, walls: Mapping[int, Complex]) -> "LinearLine":
        """A copy with other `walls`, which keeps what has been worked out."""
        other = replace(self, walls=walls)
        vars(other).update(_slices=self._slices, _inlet=self._inlet, _nominal=self._nominal)
        return other

    def matrix(self, s: Complex) -> Complex:
        """(2, 2, ...): times h and q at the valve, it gives those at the inlet."""
        columns = [list(self._states(s, h + 0 * s, q + 0 * s))[-1][1:] for h, q in np.eye(2)]
        return np.swapaxes(columns, 0, 1)

    def characteristic(self, s: Complex) -> Complex:
        """Zero where the line, closed at the valve, rings freely as exp(st)."""
        *_, (_, h, q) = self._states(s, 1 + 0 * s, 0 * s)
        first = self.line.pipes[0]
        return inlet_mismatch(
            self.line.inlet, self._inlet, float(first.a / (G * area(first.diameter))), s, h, q
        )

    def shape(self, s: complex) -> tuple[Array, Complex, Complex]:
        """The rising positions of the slices' ends, and h and q there, for a unit head at the closed valve."""
        x, h, q = zip(*self._states(s, 1 + 0j, 0j), strict=True)
        return np.array(x[::-1]), np.array(h[::-1]), np.array(q[::-1])

    def _states(self, s: Complex, h: Complex, q: Complex) -> Iterator[tuple[float, Complex, Complex]]:
        """Position, h and q, from the valve to the inlet."""
        line, unsteady = self.line, {}
        yield float(line.length), h, q
        for number, start, pipe, devices, flow in self._slices:
            for device, site in devices:
                h, q = across(device, site, s, h, q)
            if (key := (number, pipe.diameter)) not in unsteady:
                nominal = self._nominal[number]
                unsteady[key] = unsteady_inertia(self.friction, pipe, float(line.viscosity), nominal, s)
            inertia = np.sqrt(unsteady[key] + darcy_rate(self.friction, pipe, flow) / s)
            give = self.walls[number] if number in self.walls else squared_slowness(pipe, line.density, s)
            slowness = np.sqrt(give + 0j)
            angle, impedance = (
                s * slowness * inertia * pipe.length,
                inertia / (slowness * G * area(pipe.diameter)),
            )
            cosh, sinh = np.cosh(angle), np.sinh(angle)
            h, q = cosh * h + impedance * sinh * q, sinh / impedance * h + cosh * q
            yield start, h, q

    @cached_property
    def _nominal(self) -> list[float]:
        """The flows before the event, which set the Reynolds numbers of unsteady friction."""
        return list(map(float, self.line.pipe_flows()))

    @cached_property
    def _state(self) -> Pipeline:
        line = self.line
        if not (self.shut and line.devices):
            return replace(line, Q0=0.0) if self.shut else line
        return replace(line, Q0=_AT_REST * line.Q0, H0=line.steady_head(0.0), Hv=None, H0_position=0.0)

    @cached_property
    def _inlet(self) -> Site:
        line = self.line
        head = float(line.steady_head(0.0)) if isinstance(line.inlet, Vessel) else np.nan
        return Site(head, float(line.steady_flow(0.0)), float(line.pipes[0].diameter), float(line.atmosphere))

    def _flow(self, x: float) -> float:
        return float(np.hypot(self._state.steady_flow(x), self.swing(x)))

    @cached_property
    def _slices(self) -> list[_Slice]:
        """From the valve to the inlet."""
        line, found, start = self.line, [], 0.0
        waiting = sorted(line.devices, key=lambda device: float(device.position))
        for number, pipe in enumerate(line.pipes):
            end, far = (
                start + float(pipe.length),
                pipe.diameter if pipe.diameter_end is None else pipe.diameter_end,
            )
            even = np.linspace(start, end, 1 + max(self.slices, 1 if far == pipe.diameter else _TAPER_SLICES))
            places = [float(d.position) for d in waiting if d.position < end]
            for low, high in pairwise(sorted([*even.tolist(), *places])):
                middle = (low + high) / 2
                bore = float(pipe.diameter + (far - pipe.diameter) * (middle - start) / pipe.length)
                devices = []
                while waiting and (waiting[0].position <= high or np.isclose(high, line.length, 1e-12, 0)):
                    x = float(waiting[0].position)
                    site = Site(
                        float(self._state.steady_head(x)), self._flow(x), bore, float(line.atmosphere)
                    )
                    devices.append((waiting.pop(0), site))
                piece = replace(pipe, length=high - low, diameter=bore)
                found.append(_Slice(number, low, piece, devices[::-1], self._flow(middle)))
            start = end
        return found[::-1]
