"""Finding the best fit with no start value, by multistart and continuation.

A fit to an oscillation has a false minimum for each cycle that it slips. So many starts are carried through
easier versions of the problem first, and the best is then tried again in parts.
"""

from collections.abc import Iterator

import numpy as np

from calib.core import RIG, FitError
from calib.forward.base import Forward
from calib.inference.minimisers import levenberg_marquardt
from calib.problem import Misfit
from models.common import Array, Mask

# Random starts, the best of them that are fitted, and those that reach the full grid.
_DRAWS, _STARTS, _FINALISTS = 768, 24, 4
# Steps that bring a start into its basin: on the coarse grid, on the full one, and for a restart.
_STEPS, _FINAL_STEPS, _RESTART_STEPS = 15, 25, 5
# Fresh draws of one group, and how many are fitted. Up to so many parameters have few minima between them.
_FRESH_DRAWS, _FRESH_STARTS, _FEW = 192, 8, 2
# Each continuation stage passes on half of its starts, but never fewer than this.
_SURVIVORS = 8
_GIVEN_UP = 0.1  # of NSE in the first stage


def search(forward: Forward) -> tuple[Misfit, Array]:
    """The misfit on the grid that suits it, and its distinct minima in working units, the best first."""
    whole, rng = Misfit(forward), np.random.default_rng(0)
    if forward.settled:
        return whole, whole.nominal[None]
    if not whole.names:
        return Misfit(forward.on_grid_for(whole.point(whole.nominal))), whole.nominal[None]
    stages, moving = [Misfit(stage) for stage in forward.continuation_stages()], searched(whole)
    first, last = stages[0], stages[-1]
    earliest = x = first.best_of(draw(first, rng, _DRAWS), _STARTS)
    for number, stage in enumerate(stages, 1):
        x = levenberg_marquardt(stage, x, moving, _STEPS)[: max(_STARTS >> number, _SURVIVORS)]
        earliest = x[0] if number == 1 else earliest
    starts = np.concatenate([x[:_FINALISTS], *restarts(last, x[0], rng)])
    x = levenberg_marquardt(last, starts, moving, _STEPS)

    full = Misfit(forward.on_grid_for(last.point(x[0])))
    x = levenberg_marquardt(full, full.best_of(x, _FINALISTS), moving, _FINAL_STEPS)
    if full.fails(full.residuals(x[0]))[0]:
        raise FitError(
            f"{forward.case.name}: the model cannot be solved anywhere within the bounds. "
            + " ".join(slip.message for slip in forward.slips)
            + "Check the held values and their units, above all the steady head, Q0 and f."
            * (not forward.slips)
        )
    # A rough model may mistime its later events. A fit must not give up the start of the record to chase those.
    if first.cost(x[0]) - first.cost(earliest) > _GIVEN_UP * len(first.measured) * first.measured.var():
        early = forward.on_grid_for(whole.point(earliest))
        if early.other_grids(whole.point(earliest)):
            return Misfit(early), earliest[None]
    return full, x


def searched(misfit: Misfit) -> Mask:
    """What was measured on the rig stays as measured until the noise is known and can be set against it."""
    return np.array([p.sd is None or p.definition.group is not RIG for p in misfit.free], bool)


def restarts(misfit: Misfit, x: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Starts that keep most of the best fit so far: with each group drawn afresh, and the model's own."""
    groups, moving, point = [p.definition.group for p in misfit.free], searched(misfit), misfit.point(x)
    for group in dict.fromkeys(groups):
        chosen = moving & [other is group for other in groups]
        if 0 < chosen.sum() < moving.sum():
            fresh = np.where(chosen, draw(misfit, rng, _FRESH_DRAWS), x)
            yield misfit.best_of(fresh, _FRESH_STARTS if chosen.sum() > _FEW else _FEW)
    for changes, moves in misfit.forward.restarts(point):
        if changes.keys() & misfit.names:
            starts = misfit.in_order(np.where(moving, misfit.vector({**point, **changes}), x))
            settling = moving & list(map(moves, groups))
            yield levenberg_marquardt(misfit, starts, settling, _RESTART_STEPS)[:_FINALISTS]


def draw(misfit: Misfit, rng: np.random.Generator, count: int) -> Array:
    """Random starts: the model's guesses where they lie within the bounds, and else even ones."""
    guesses = misfit.forward.guesses(rng, count)
    for parameter, moves in zip(misfit.free, searched(misfit), strict=True):
        low, high, share = parameter.low, parameter.high, rng.random(count)
        even = low * (high / low) ** share if low > 0 else low + (high - low) * share
        drawn = guesses.get(parameter.name, even)
        guesses[parameter.name] = drawn = np.where((low <= drawn) & (drawn <= high), drawn, even)
        if parameter.start is not None or parameter.sd is not None:
            # Half of the starts take the user's number, and no more, since it may lie on the wrong cycle.
            drawn[: count // 2 if moves else count] = parameter.value
    return misfit.in_order(misfit.vector(guesses))
