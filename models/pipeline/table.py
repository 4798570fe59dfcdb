"""A batch of pipelines as one table of floats, a row to a set.

A row holds the numbers of the line, then those of each pipe, of the inlet and of each device, then each pipe's
creep elements (J, τ), then the sensors' positions.
"""

from collections import namedtuple
from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from numba.np.unsafe.ndarray import to_fixed_tuple

from models.batches import numbers, stack
from models.common import Array, Values
from models.compiling import shared
from models.pipeline.junctions.cavities import Cavities
from models.pipeline.junctions.model import VALUES
from models.pipeline.junctions.valve import Manoeuvre
from models.pipeline.pipe import Pipe

if TYPE_CHECKING:
    from models.pipeline.line import Pipeline

_OWN = ["Q0", "density", "viscosity", "Hd", "atmosphere"]
if TYPE_CHECKING:
    LineRow = Any
    PipeRow = Any
else:
    LineRow = namedtuple("LineRow", [*_OWN, *numbers(Manoeuvre), *numbers(Cavities), "level", "level_at"])
    PipeRow = namedtuple("PipeRow", [*numbers(Pipe), "diameter_end"])
_LINE, _PIPE, _JUNCTION = len(LineRow._fields), len(PipeRow._fields), 1 + VALUES
_of_line = attrgetter(*_OWN, *(f"valve.{name}" for name in numbers(Manoeuvre)))
_of_cavities, _of_pipe = attrgetter(*numbers(Cavities)), attrgetter(*numbers(Pipe))
_NO_CAVITIES = Cavities(0.0, 0.0)


def tabulate(line: "Pipeline", positions: Sequence[Values]) -> Array:
    """The table of a pipeline, with these positions for its sensors."""
    columns = [*_of_line(line), *_of_cavities(line.cavities or _NO_CAVITIES), *line.datum]
    for pipe in line.pipes:
        columns += (*_of_pipe(pipe), pipe.diameter if pipe.diameter_end is None else pipe.diameter_end)
    for junction in (line.inlet, *line.devices):
        columns += [getattr(junction, name, 0.0) for name in _columns(type(junction))]
    for pipe in line.pipes:
        for element in pipe.creep:
            columns += element
    return stack([*columns, *positions], line.valve.times, line.valve.openings)


@cache
def _columns(junction: type) -> list[str]:
    own = [name for name in numbers(junction) if name != "position"]
    return ["position", *own, *[""] * (VALUES - len(own))]


@shared
def line_row(row: Array) -> LineRow:
    """The line's own numbers."""
    return LineRow(*to_fixed_tuple(row, _LINE))  # type: ignore[call-arg]


@shared
def pipe_row(row: Array, pipe: int) -> PipeRow:
    """One pipe's numbers."""
    return PipeRow(*to_fixed_tuple(row[_LINE + pipe * _PIPE :], _PIPE))  # type: ignore[call-arg]


@shared
def junction_column(pipes: int, junction: int) -> int:
    """Where a junction's position is. After the last junction, that is where the creep elements start."""
    return _LINE + pipes * _PIPE + junction * _JUNCTION
