"""Fitting a model with an effect added. A score test says what is worth this, and where to start."""

from dataclasses import dataclass, replace

import numpy as np

from calib.core import InputError, Point
from calib.forward.base import Effect
from calib.inference.audit.scores import Score
from calib.inference.audit.verdicts import flat_whitener
from calib.inference.audit.whitened import Fit, Projection
from calib.inference.minimisers import levenberg_marquardt
from calib.inference.multistart import draw, searched
from calib.problem import Misfit
from calib.problem.noise import places_of
from calib.problem.whitener import Whitener

_PROBES, _STARTS = 3, 3  # the best probes that are tried, and the starts that are fitted
_DRAWS, _SEARCH_STEPS = 96, 10
_SHARES = (1.0, 0.4)  # of the amount that the score test gives, since a large one is not linear
_LEAST_AMOUNT = 0.05  # a start with none of an effect has no slope in its place or its form
_MUCH_BETTER = 0.75  # of the sum of squares
_LEAST_PRICE = 2.0  # in χ², for each parameter that an effect adds


@dataclass(frozen=True)
class Trial:
    """An effect, the fit that has it, and what its freedom costs in χ²."""

    effect: Effect
    fit: Fit
    price: float

    def cost(self, whiten: Whitener) -> float:
        return self.fit.chi_square(whiten) + self.price

    def searched(self, base: Fit, whiten: Whitener) -> "Trial":
        """After a short search, since the fit may have bent far to mimic a large effect.

        The starts draw afresh the event, all that `base` has, or everything, and pass through the continuation stages.
        """
        fit, misfit = self.fit, self.fit.misfit
        if not misfit.names:
            return self
        stages, rng = (
            [Misfit(stage) for stage in misfit.forward.continuation_stages()],
            np.random.default_rng(0),
        )
        moving, of_event = searched(misfit), [bool(p.definition.group.duration) for p in misfit.free]
        afresh = (moving & chosen for chosen in (of_event, np.isin(misfit.names, base.misfit.names), True))
        drawn = (np.where(chosen, draw(stages[0], rng, _DRAWS), fit.x) for chosen in afresh)
        x = np.concatenate([stages[0].best_of(misfit.in_order(rows), _STARTS) for rows in drawn])
        for stage in stages:
            x = levenberg_marquardt(stage, x, moving, _SEARCH_STEPS)[:_STARTS]
        return replace(self, fit=fit.refitted(whiten, np.vstack((fit.x, x[0]))))


def with_effect(base: Fit, effect: Effect, starts: list[Point], whiten: Whitener) -> Fit | None:
    """The amended model, fitted from the best of these points. None where it cannot be built or solved."""
    forward = base.misfit.forward
    try:
        misfit = Misfit(forward.for_case(effect.amendment.applied_to(forward.case)))
    except InputError:
        return None
    nominal = misfit.point(misfit.nominal)
    rows = misfit.in_order(np.array([misfit.vector({**nominal, **start}) for start in starts]))
    fit = Fit(misfit, rows[0], base.anchor)
    fit = fit.refitted(whiten, fit.best_of(whiten, rows, _STARTS)) if misfit.names else fit
    return None if misfit.fails(misfit.residuals(fit.x))[0] else fit


def price(score: Score, base: Fit, fit: Fit) -> float:
    added = len(fit.x) - len(base.x)
    return max(score.price, _LEAST_PRICE) + _LEAST_PRICE * (added - 1) if added > 0 else 0.0


def try_out(score: Score, base: Fit, projection: Projection) -> Trial | None:
    effect, starts = score.effect, list[Point]()
    for index in np.argsort(-score.gains)[:_PROBES]:
        probe = effect.probes[index]
        for share in _SHARES:
            amount = share * score.amounts[index]
            amount = max(amount, _LEAST_AMOUNT) if effect.one_sided else amount
            moved = base.misfit.in_order(
                base.x + share * projection.steps(amount / share * probe.signature[None])[0]
            )
            starts += ({**base.misfit.point(x), **probe.values(amount)} for x in (moved, base.x))
    if not (fit := with_effect(base, effect, starts, projection.whiten)):
        return None
    return Trial(effect, fit, price(score, base, fit))


def try_bypass(base: Fit, effect: Effect) -> Trial | None:
    """The model that a channel drives, if it follows the other channels much better than `base` does."""
    forward = base.misfit.forward
    try:
        driven = forward.for_case(effect.amendment.applied_to(forward.case))
    except InputError:
        return None
    misfit, places = Misfit(driven), places_of(forward.channels)
    fit = Fit(misfit, misfit.in_order(misfit.vector(base.point)), np.zeros(len(misfit.measured)))
    if misfit.fails(fit.residuals):
        return None
    fit = fit.refitted(flat_whitener(fit))
    kept = {channel.name for channel in driven.channels}
    before = sum(
        np.sum(base.residuals[at] ** 2)
        for c, at in zip(forward.channels, places, strict=True)
        if c.name in kept
    )
    return Trial(effect, fit, 0.0) if fit.residuals @ fit.residuals < _MUCH_BETTER * before else None
