"""What a small leak, air pocket or vessel would change, to first order (the Born approximation).

A device that draws the flow q(s) at x acts downstream like the head −Z·q·sinh(γx) at the inlet, and adds
Z·q·sinh(γ(x − y)) at a place y upstream. So one plain pipe needs only its own kernel, with a measured inlet, and the
line's need not be compiled. γ and Z allow for creep, and not for friction.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from models.common import Array, G
from models.frequency import squared_slowness
from models.pipeline import AirPocket, Leak, Pipeline, Vessel
from models.pipeline.darcy import area
from models.transient.rig import Scheme
from models.transient.solve import heads

Part = Leak | AirPocket | Vessel

_MARGIN = 2  # transits before and after the times, for the waves that are on their way
_FADE = 4.0  # over the record, of the window that makes its Fourier transform a Laplace transform
_MOST_DECAY = (
    2.5  # nepers along the pipe. Faster waves, which the inlet could not send that far, are left out
)
_LEAST_PRESSURE = 0.2  # of the steady one; a pocket that swells further is not small


def with_each(parts: Sequence[Part], line: Pipeline, scheme: Scheme, times: Array) -> Array:
    """As `heads` for one set: a row for the line as it is, and one for it with each of the parts."""
    if not (line.plain and getattr(line.inlet, "reflection", 1) == 1):
        added = (
            replace(line, inlet=part)
            if isinstance(part, Vessel)
            else replace(line, devices=[*line.devices, part])
            for part in parts
        )
        return np.concatenate([heads(one, scheme, times) for one in (line, *added)])
    pipe = _Pipe(line, scheme, times)
    return heads(line, scheme, times) + np.array([0 * pipe.unchanged, *map(pipe.change, parts)])


class _Pipe:
    """One plain pipe, on an even clock."""

    def __init__(self, line: Pipeline, scheme: Scheme, times: Array) -> None:
        (pipe,), step = line.pipes, float(line.transit) / scheme.reaches
        margin = _MARGIN * float(line.transit)
        start = min(float(line.valve.t0), scheme.inlet[0][0] if scheme.inlet else math.inf) - margin
        self.line, self.scheme, self.times = line, scheme, times
        self.ticks = np.arange(start, max(times[-1], start) + margin, step)
        self.size = 2 * next_fast_len(len(self.ticks), real=True)
        rate = _FADE / (step * len(self.ticks))
        self.window, self.s = (
            np.exp(-rate * (self.ticks - start)),
            rate + 2j * np.pi * rfftfreq(self.size, step),
        )
        slowness = np.sqrt(squared_slowness(pipe, line.density, self.s))
        self.gamma, self.impedance = self.s * slowness, 1 / (G * area(pipe.diameter) * slowness)
        self.inlet = np.interp(self.ticks, *scheme.inlet, left=0.0) if scheme.inlet else 0 * self.ticks
        self.unchanged = self._driven(0.0)

    def change(self, part: Part) -> Array:
        """At the sensors, as (sensors, times)."""
        if isinstance(part, Vessel):
            compliance = part.air_volume / (
                part.polytropic * (self.line.steady_head(0.0) + self.line.atmosphere)
            )
            surplus = self._transform(self.line.Q0 - self._at(0.0)[1])
            return (
                self._driven(self._invert(surplus / (compliance * self.s + self.line.Q0 / part.shutoff)))
                - self.unchanged
            )
        x, (head, flow) = float(part.position), self._at(float(part.position))
        if isinstance(part, Leak):
            lost = part.area * np.sqrt(2 * G * np.maximum(head, 0.0))
            return self._drawn(x, self._transform(lost - lost[0])) + self._steeper(x, lost[0], flow)
        pressure = np.maximum(
            (head + self.line.atmosphere) / (head[0] + self.line.atmosphere), _LEAST_PRESSURE
        )
        return self._drawn(
            x, self.s * self._transform(part.volume * (1 - pressure ** (-1 / part.polytropic)))
        )

    def _drawn(self, x: float, flow: Array) -> Array:
        """What the transform of a flow that leaves at x changes."""
        flow = flow * np.exp(-2 * np.maximum(self.gamma.real * x - _MOST_DECAY, 0))
        change = self._driven(self._invert(-self.impedance * flow * np.sinh(self.gamma * x))) - self.unchanged
        for row, y in enumerate((*self.line.positions, *self.line.flow_positions)):
            if y < x:
                phase, of_head = self.gamma * (x - y), row < len(self.line.positions)
                local = flow * (self.impedance * np.sinh(phase) if of_head else np.cosh(phase))
                change[row] += np.interp(self.times, self.ticks, self._invert(local))
        return change

    def _steeper(self, x: float, lost: float, flow: Array) -> Array:
        """What the friction of a leak's steady flow changes. It grows and fades with the pipe's own `flow`."""
        line, (pipe,) = self.line, self.line.pipes
        per_metre = pipe.f * line.Q0 * lost / (G * pipe.diameter * area(pipe.diameter) ** 2)
        relief = per_metre * (1 - np.abs(flow) / line.Q0)
        change = self._driven(relief * x) - self.unchanged
        for row, y in enumerate(line.positions):
            change[row] -= np.interp(self.times, self.ticks, relief) * max(x - y, 0.0)
            change[row] -= per_metre * (min(x, y) - min(x, line.datum[1]))
        for row, y in enumerate(line.flow_positions, len(line.positions)):
            change[row] += lost * (y < x)
        return change

    def _at(self, x: float) -> Array:
        """The head and the flow there."""
        return heads(replace(self.line, positions=[x], flow_positions=[x]), self.scheme, self.ticks)[0]

    def _driven(self, more: Array | float) -> Array:
        return heads(self.line, replace(self.scheme, inlet=(self.ticks, self.inlet + more)), self.times)[0]

    def _transform(self, values: Array) -> Array:
        return rfft(values * self.window, self.size)

    def _invert(self, transform: Array) -> Array:
        return irfft(transform, self.size)[: len(self.ticks)] / self.window
