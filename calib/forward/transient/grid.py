"""How many reaches a solve takes, and how much work it may be."""

import math
from itertools import pairwise

from calib.case import Case
from calib.core import Point
from calib.forward.transient.hydraulics import Hydraulics
from models.transient import work

# Node updates in one solve, weighted by the friction model's cost: the limit, the limit in a fit, and
# what a fit's default grid aims below.
MOST_WORK, MOST_FIT_WORK, USUAL_WORK = 2e10, 1e9, 3e7
# A default grid is a multiple of the first, and at most the second.
GRID_STEP, _MOST_DEFAULT_REACHES = 16, 512
_STEPS_IN_CLOSURE, _STEPS_IN_RETARDATION, _STEPS_IN_PIPE = 16, 2, 5
_REFLECTING = 0.1  # a joint that sends back less of a wave hardly makes a pipe ring


def node_updates(hydraulics: Hydraulics, point: Point, reaches: int, duration: float) -> float:
    return float(work(hydraulics.rig(point), hydraulics.scheme(reaches), duration))


def search_reaches(case: Case) -> int:
    """The coarse grid of the search. A device's place, or a joint's, shows well only on a finer one."""
    return GRID_STEP * (2 if case.devices or case.pipes[1:] else 1)


def default_reaches(
    hydraulics: Hydraulics,
    point: Point,
    duration: float,
    least: int = 64,
    budget: float = MOST_WORK,
    final: bool = True,
) -> int:
    """The case's own, or enough to resolve the closure and each retardation time.

    A `final` grid, which no fit will refine, also resolves the ringing of each short pipe between unlike ones.
    """
    if hydraulics.case.model.reaches:
        return hydraulics.case.model.reaches
    rig = hydraulics.rig(point)
    steps = [float(time) / _STEPS_IN_RETARDATION for pipe in rig.pipes for _, time in pipe.creep]
    for pair in pairwise(rig.pipes) if final else ():
        first, second = (float(pipe.a / pipe.diameter**2) for pipe in pair)
        if abs(first - second) > _REFLECTING * (first + second):
            steps += [float(pipe.length / pipe.a) / _STEPS_IN_PIPE for pipe in pair]
    step = min([hydraulics.valve.closing_time(point) / _STEPS_IN_CLOSURE, *steps])
    wanted = min(max(least, float(rig.transit) / max(step, 1e-12)), _MOST_DEFAULT_REACHES)
    affordable = math.sqrt(budget / node_updates(hydraulics, point, 1, duration))
    return GRID_STEP * max(1, min(math.ceil(wanted / GRID_STEP), int(affordable / GRID_STEP)))


def check_work(
    hydraulics: Hydraulics, point: Point, reaches: int, duration: float, limit: float = MOST_WORK
) -> None:
    if (updates := node_updates(hydraulics, point, reaches, duration)) > limit:
        raise hydraulics.case.error(
            "[model] reaches",
            f"{reaches} reaches over {duration:.4g} s take {updates:.1e} node updates a solve, and the limit is "
            f"{limit:.0e}. Use fewer reaches or a shorter time, and check the units of the times.",
        )
