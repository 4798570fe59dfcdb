"""The whole line, from the inlet to the valve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.common import ATMOSPHERE_HEAD, Array, Values
from models.pipeline.darcy import area, head_along
from models.pipeline.junctions.cavities import Cavities
from models.pipeline.junctions.model import Device, Junction
from models.pipeline.junctions.reservoir import Reservoir
from models.pipeline.junctions.valve import Manoeuvre
from models.pipeline.pipe import Pipe
from models.pipeline.steady import FAULTS, Fault, steady_state

MAX_PIPES = 32
MAX_DEVICES = 8  # those that share a node are solved together, at a cost that grows as the cube


@dataclass(slots=True)  # not frozen, which would slow every residual
class Pipeline:
    """Pipes in series in steady flow, with a valve at the outlet.

    Positions are distances from the inlet, and heads are gauge pressure heads H − z. What is read at the very
    position of a device is read on its upstream side. The methods give a float, or an array for a batch.
    """

    pipes: Sequence[Pipe]
    valve: Manoeuvre
    Q0: Values  # steady flow through the valve at an opening of 1
    density: Values
    viscosity: Values  # kinematic
    H0: Values | None = None  # steady head at `H0_position`; give this or Hv
    Hv: Values | None = None  # steady head at the valve
    Hd: Values = 0.0  # head beyond the valve
    devices: Sequence[Device] = ()
    inlet: Junction = Reservoir()  # noqa: RUF009, since it is frozen
    cavities: Cavities | None = None
    atmosphere: Values = ATMOSPHERE_HEAD  # m of the liquid
    positions: Sequence[Values] = ()  # of the sensors of head
    flow_positions: Sequence[Values] = ()  # of the sensors of flow
    H0_position: Values = 0.0

    def __post_init__(self) -> None:
        if (self.H0 is None) == (self.Hv is None):
            raise ValueError("a pipeline takes exactly one of H0 and Hv")
        if not 0 < len(self.pipes) <= MAX_PIPES or len(self.devices) > MAX_DEVICES:
            raise ValueError(f"a pipeline has 1 to {MAX_PIPES} pipes, and at most {MAX_DEVICES} devices")

    @property
    def length(self) -> Values:
        """From the inlet to the valve, m."""
        return sum(pipe.length for pipe in self.pipes)

    @property
    def transit(self) -> Values:
        """The time that a front takes from the valve to the inlet, s."""
        return sum(pipe.length / pipe.a for pipe in self.pipes)

    @property
    def plain(self) -> bool:
        """Whether this is one even pipe between a reservoir and a valve that starts open."""
        more = len(self.pipes) > 1 or self.devices or self.cavities or self.valve.from_rest
        return not more and self.pipes[0].diameter_end is None and isinstance(self.inlet, Reservoir)

    @property
    def datum(self) -> tuple[Values, Values]:
        """The steady head that is given, and its position."""
        return (self.H0, self.H0_position) if self.H0 is not None else (self.Hv, self.length)  # type: ignore[return-value]

    def steady_head(self, x: Values) -> Values:
        """The head at a position before the event, m."""
        if not self.plain:
            return _values(steady_state(self, (x,), ()).readings[:, 0])
        (pipe,), (head, position) = self.pipes, self.datum
        V, slope = self.Q0 / area(pipe.diameter), pipe.rise / pipe.length
        return head_along(head, x - position, V, pipe.diameter, pipe.f, slope)

    def steady_flow(self, x: Values) -> Values:
        """The flow at a position before the event, m³/s."""
        if not self.devices:
            return (0.0 if self.valve.from_rest else 1.0) * self.Q0 + 0 * x
        return _values(steady_state(self, (), (x,)).readings[:, 0])

    def pipe_flows(self) -> list[Values]:
        """Each pipe's steady flow with the valve open, m³/s, averaged over its length: that of its Re."""
        if not self.devices:
            return [self.Q0] * len(self.pipes)
        stretches = steady_state(self, (), ()).stretches
        lengths = (stretches["length"] * (stretches["pipe"] == p) for p in range(len(self.pipes)))
        with np.errstate(all="ignore"):  # a set that is not physical comes back as NaN
            return [_values((part * stretches["Q0"]).sum(axis=1) / part.sum(axis=1)) for part in lengths]

    def fault(self, closure: str = "orifice") -> Fault | None:
        """Why the first impossible set is so; None if there is none."""
        summary = steady_state(self, self.positions, self.flow_positions, closure == "orifice").summary
        return next((Fault(FAULTS[s["fault"]], int(s["part"])) for s in summary if s["fault"]), None)


def _values(column: Array) -> Values:
    return column.item() if len(column) == 1 else column
