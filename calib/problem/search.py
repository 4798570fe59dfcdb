"""Finding the best fit with no start value.

A fit to an oscillation has a false minimum for each cycle that it slips. So many starts are carried
through the model's rehearsals, easiest first, and then each group of parameters is drawn afresh.
"""

from collections.abc import Callable, Iterator

import numpy as np

from calib.case.definitions import define
from calib.covariance import principal_axes
from calib.errors import FitError
from calib.forward.base import Forward
from calib.problem.misfit import Misfit
from models.common import Array, Indices, Mask

_DRAWS, _STARTS, _FINALISTS, _MOST_ROUNDS = 768, 24, 4, 6


def search(forward: Forward) -> tuple[Forward, Array]:
    """The model on the grid that suits it, and its distinct minima in working units, the best first."""
    if forward.settled:
        return forward, Misfit(forward).vector({p.name: p.value for p in forward.parameters})[None]
    rng = np.random.default_rng(0)
    stages = [Misfit(stage) for stage in forward.rehearsals() or [forward]]
    first, last = stages[0], stages[-1]
    # What was measured on the rig stays as measured until the noise is known and can be set against it.
    moving = np.array([p.sd is None or define(p.name).group != "rig" for p in first.free])

    x = _best(first, _draw(first, rng, _DRAWS, moving), _STARTS)
    for number, stage in enumerate(stages):
        x = descend(stage, x, moving, steps=15)[: max(_STARTS >> (number + 1), 2 * _FINALISTS)]

    for _ in range(_MOST_ROUNDS):
        starts = np.concatenate([x[:_FINALISTS], *_second_tries(last, x[0], rng, moving)])
        x = descend(last, starts, moving, steps=15)
        # Leaving one false minimum may only lead to the next.
        if np.divide(*_squares(last.errors(np.array([x[0], starts[0]]))) + 1e-300) > 0.9:
            break

    full = Misfit(forward.on_grid_for(last.point(x[0])))
    x = descend(full, _best(full, x, _FINALISTS), moving, steps=25)
    if full.fails(full.errors(x[0]))[0]:
        raise FitError(
            f"{forward.case.name}: the model cannot be solved anywhere within the bounds. "
            "Check the held values and their units, above all the steady head, Q0 and f."
        )
    full = _resolved(full, x[0])
    return full.forward, descend(full, np.concatenate((x[:3], _beside(full, x[0], moving))), moving, steps=10)


def _second_tries(misfit: Misfit, x: Array, rng: np.random.Generator, moving: Mask) -> Iterator[Array]:
    """Starts that keep most of the best fit so far, and try the rest again."""
    groups = np.array([define(name).group for name in misfit.names])
    for group in dict.fromkeys(groups[moving]):
        chosen = moving & (groups == group)
        if chosen.sum() < moving.sum():
            fresh = np.where(chosen, _draw(misfit, rng, _DRAWS // 4, moving), x)
            yield _best(misfit, fresh, 8 if chosen.sum() > 2 else 2)
    if aliases := misfit.forward.aliases(misfit.point(x)):
        starts = np.where(moving, misfit.vector(aliases), x)
        yield descend(misfit, misfit.in_order(starts), moving & (groups != "creep"), steps=5)[:4]
    # A faster wave with more creep has much the same period. Walk that valley, letting the creep follow.
    speed, creep = moving & (groups == "speed"), moving & (groups == "creep")
    if speed.any() and creep.any():
        along = misfit.in_order(np.where(speed, np.outer(np.geomspace(0.78, 1.28, 10), x), x))
        yield descend(misfit, along, creep, steps=4)[:4]


def _beside(misfit: Misfit, x: Array, moving: Mask) -> Array:
    """A standard error to either side along the valley, since corners in a trace dimple its floor."""
    errors, span = misfit.errors(x), (misfit.high - misfit.low) * moving
    slopes = misfit.slopes(x[None], errors)[0] * span[:, None] / np.sqrt(np.mean(errors**2) + 1e-100)
    covariance = np.linalg.pinv(slopes @ slopes.T + 100 * np.eye(len(x)), hermitian=True) * np.outer(
        span, span
    )
    return misfit.in_order(x + np.outer([-1, 1], principal_axes(covariance)[-1]))


def _resolved(misfit: Misfit, x: Array) -> Misfit:
    """On a grid whose error, summed over all samples, is well below the noise of one."""
    errors = misfit.errors(x)[0]
    # Without noise that could never be met, so a record counts as having at least a little.
    variance = max(_squares(errors) / len(errors), (2e-3 * np.ptp(misfit.measured)) ** 2)
    while (finer := misfit.forward.finer()) and finer.grid["chosen"] and finer.affordable(misfit.point(x)):
        refined = Misfit(finer)
        before, errors = errors, refined.errors(x)[0]
        if _squares(errors - before) < 0.15 * variance:
            break
        misfit = refined
    return misfit


def _draw(misfit: Misfit, rng: np.random.Generator, count: int, moving: Mask) -> Array:
    guesses = misfit.forward.guesses(rng, count)
    for parameter, moves in zip(misfit.free, moving, strict=True):
        low, high = parameter.low, parameter.high
        even = (
            np.exp(rng.uniform(np.log(low), np.log(high), count))
            if low > 0
            else rng.uniform(low, high, count)
        )
        drawn = guesses.get(parameter.name, even)
        drawn = np.where((low <= drawn) & (drawn <= high), drawn, even)
        if parameter.start is not None or parameter.sd is not None:
            # The user's number is tried, but so are others: it may lie on the wrong cycle.
            drawn[: count // 2 if moves else count] = parameter.value
        guesses[parameter.name] = drawn
    return misfit.in_order(misfit.vector(guesses))


def _squares(errors: Array) -> Array:
    return np.einsum("...n,...n->...", errors, errors)


def _best(misfit: Misfit, x: Array, count: int) -> Array:
    costs = np.concatenate([_squares(misfit.errors(part)) for part in np.array_split(x, 1 + len(x) // 256)])
    return x[np.argsort(costs, kind="stable")[:count]]


def descend(misfit: Misfit, x: Array, moving: Mask, steps: int) -> Array:
    """Levenberg-Marquardt from every row of `x` in step, so that all their solves form one batch.

    Returns the distinct results, the best first.
    """
    x, errors = x.copy(), misfit.errors(x)
    cost, damping = _squares(errors), np.full(len(x), 1e-2)
    going = np.flatnonzero(~misfit.fails(errors))
    span, tries = misfit.high - misfit.low, np.array([0.03, 1.0, 30.0])
    for _ in range(steps):
        if not going.size:
            break
        at = x[going]
        slopes = misfit.slopes(at, errors[going])
        gradient = (slopes @ errors[going, :, None])[..., 0] * span
        blocked = ((at <= misfit.low) & (gradient > 0)) | ((at >= misfit.high) & (gradient < 0))
        free = moving & ~blocked
        curvature = slopes @ slopes.transpose(0, 2, 1) * (span * free)[:, None] * (span * free)[..., None]
        # The cost in the scale keeps a parameter that hardly matters from leaping across its range.
        scale = np.einsum("sii->si", curvature) + 30 * cost[going, None] + 1e-300
        damped = curvature[:, None] + np.einsum(
            "s,t,si,ij->stij", damping[going], tries, scale, np.eye(len(span))
        )
        moves = np.linalg.solve(damped, (gradient * free)[:, None, :, None])[..., 0] * span
        trials = misfit.in_order(at[:, None] - moves)
        missed = misfit.errors(trials.reshape(-1, len(span))).reshape(len(going), len(tries), -1)
        costs = _squares(missed)
        pick = np.arange(len(going)), costs.argmin(axis=1)
        gain = 1 - costs[pick] / np.maximum(cost[going], 1e-300)
        better = gain > 0
        improved = going[better]
        x[improved], errors[improved], cost[improved] = (
            trials[pick][better],
            missed[pick][better],
            costs[pick][better],
        )
        damping[going] = np.maximum(damping[going] * np.where(better, tries[pick[1]] / 3, 1e3), 1e-10)
        going = going[np.where(better, gain > 0.02 / errors.shape[1], damping[going] < 1e3)]
    return x[
        _distinct(np.argsort(cost, kind="stable"), lambda i, j: _squares(errors[i] - errors[j]) / cost[j])
    ]


def _distinct(order: Indices, apart: Callable[[int, int], float]) -> list[int]:
    kept: list[int] = []
    for index in order:
        with np.errstate(all="ignore"):
            if all(apart(index, other) > 1e-3 for other in kept):
                kept.append(index)
    return kept
