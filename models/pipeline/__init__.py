"""A line of pipes and junctions, and its steady flow. SI throughout; any `Values` may be a batch."""

from models.pipeline.darcy import head_along
from models.pipeline.junctions.air import AirPocket
from models.pipeline.junctions.branch import Branch
from models.pipeline.junctions.cavities import Cavities
from models.pipeline.junctions.leak import Leak
from models.pipeline.junctions.loss import Loss
from models.pipeline.junctions.reservoir import Reservoir
from models.pipeline.junctions.valve import Manoeuvre
from models.pipeline.junctions.vessel import Vessel
from models.pipeline.line import MAX_DEVICES, MAX_PIPES, Pipeline
from models.pipeline.pipe import Pipe
from models.pipeline.steady import Fault

__all__ = [
    "MAX_DEVICES",
    "MAX_PIPES",
    "AirPocket",
    "Branch",
    "Cavities",
    "Fault",
    "Leak",
    "Loss",
    "Manoeuvre",
    "Pipe",
    "Pipeline",
    "Reservoir",
    "Vessel",
    "head_along",
]
