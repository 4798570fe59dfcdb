"""What a result says of the rig besides its parameters."""

import math
from typing import Any

from calib.core import Point
from calib.forward.transient.hydraulics import Hydraulics


def rig_details(hydraulics: Hydraulics, best: Point) -> dict[str, Any]:
    pipes = {
        pipe.scope.name: {
            "constraint": float(pipe.wall.constraint(pipe.view(best))),
            "reynolds": float(pipe.friction.reynolds(pipe.view(best))),
        }
        for pipe in hydraulics.line.pipes
    }
    return {
        **({"pipes": pipes} if hydraulics.case.pipes else {}),
        **pipes[hydraulics.line.specimen.scope.name],
        "period": 4 * float(hydraulics.length(best) / hydraulics.speed(best)),
        "liquid": {key: math.nan if n is None else n for key, n in vars(hydraulics.liquid).items()},
    }
