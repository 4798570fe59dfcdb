"""From a fit to what its record shows: the effect that it supports, its rivals, and any misfit that is left."""

from dataclasses import dataclass, field, replace

import numpy as np

from calib.core import Point
from calib.forward.base import Forward
from calib.inference.audit.scores import Score, score
from calib.inference.audit.trials import Trial, price, try_bypass, try_out
from calib.inference.audit.verdicts import Judge, Verdict, flat_whitener, gross_misfit
from calib.inference.audit.whitened import Fit, Projection
from calib.problem import Misfit, sum_of_squares
from calib.problem.whitener import Whitener
from models.common import Array

# 2 log of the Bayes factor at which the record shows an effect, and within which two explain it alike.
_EVIDENCE, _ALIKE = 11.0, 6.0
# Effects are fitted in the order of their scores. Once one has left only noise, the next must promise this share of
# its gain. A promise under the second share of the best one is never worth a fit.
_MOST_TRIALS, _PROMISING, _HOPELESS = 8, 0.7, 0.03
_FINALISTS, _SEARCHED = 4, 2
_HARMLESS = 1e-3  # of each measurand, that a faint effect may move it
# Shares of the misfit that an effect must explain: to be worth a mention; to be called the cause where another
# promises to explain the rest, or where it is a bypass; and to be called the cause alone.
_WORTHWHILE, _PARTLY, _MOSTLY = 0.2, 0.4, 0.7


@dataclass(frozen=True)
class Audit:
    """What a record says of a fit.

    Attributes:
        scores: Of every effect, with the best one in the model.
        unexplained: The misfit that is left, (n,), if it stands out of the noise.
        best: The effect that the record shows most clearly, if it shows any.
        rivals: Those of the others that explain it about as well.
        gain: How far the best lowers χ², where it leaves only noise.
        explained, blamed: The share of the misfit that it takes away, and whether that makes it the cause.
    """

    fit: Fit
    whiten: Whitener | None = None
    scores: list[Score] = field(default_factory=list)
    unexplained: Array | None = None
    best: Trial | None = None
    rivals: list[Trial] = field(default_factory=list)
    gain: float | None = None
    explained: float = 0.0
    blamed: bool = False

    @property
    def sound(self) -> bool:
        return self.best is None and self.unexplained is None

    @property
    def suspects(self) -> set[str]:
        """The causes of the best effect and its rivals or, where none earned its place, of the best score."""
        found = [self.best, *self.rivals] if self.best else [] if self.sound else self.scores[:1]
        return {one.effect.cause for one in found}


def audit(forward: Forward, point: Point, rough: bool = False, thorough: bool = True) -> Audit:
    """Unless `thorough`, no effect is fitted.

    A `rough` trace has no slopes, and single measurements no spectrum, so those get one plain test.
    """
    misfit = Misfit(forward)
    x = misfit.vector(point)
    if rough or not all(channel.serial for channel in forward.channels):
        fit = Fit(misfit, x, np.zeros(len(misfit.measured)))
        return Audit(fit, unexplained=gross_misfit(fit))
    judge = Judge(misfit, x)
    verdict = judge(judge.fit)
    found = Audit(judge.fit, verdict.projection.whiten, verdict.scores, verdict.misfit)
    if not thorough or (verdict.misfit is None and all(one.evidence < _EVIDENCE for one in verdict.scores)):
        return found
    if trials := _trials(judge, verdict):
        found, verdict = _decided(judge, trials, verdict.gross) or (found, verdict)
    return _bypassed(found) if verdict.gross and not verdict.hopeful else found


def _trials(judge: Judge, verdict: Verdict) -> list[Trial]:
    """Those that could be fitted, the closest first."""
    projection, trials, needed = verdict.projection, list[Trial](), 0.0
    scores = sorted(verdict.scores, key=lambda one: -one.gain - max(one.evidence, 0.0))

    def distance(trial: Trial) -> float:
        return trial.fit.chi_square(projection.whiten)

    for one in scores[:_MOST_TRIALS]:
        if one.gain >= max(needed, _HOPELESS * scores[0].gain) and (
            trial := try_out(one, judge.fit, projection)
        ):
            trials = sorted([*trials, trial], key=distance)
            if trials[0] is trial and not needed and judge(trial.fit).misfit is None:
                needed = _PROMISING * min(float(sum_of_squares(projection.left)) - distance(trial), one.gain)
    if not needed:
        trials[:_SEARCHED] = (trial.searched(judge.fit, projection.whiten) for trial in trials[:_SEARCHED])
    return sorted(trials, key=distance)


def _decided(judge: Judge, trials: list[Trial], gross: bool) -> tuple[Audit, Verdict] | None:
    """All are judged with the noise that the closest fit leaves. None if the best does not earn its place."""
    base, closest = judge.fit, judge(trials[0].fit)
    whiten = (
        flat_whitener(trials[0].fit) if gross and closest.misfit is not None else closest.projection.whiten
    )
    before, projection = base.refitted(whiten).chi_square(whiten), Projection(base, whiten)
    scored = ((one, score(one.effect, projection)) for one in trials[:_FINALISTS])
    priced = [
        (Trial(one.effect, one.fit.refitted(whiten), price(own, base, one.fit)), own) for one, own in scored
    ]
    # Of two departures, each alone may do worse than a third effect that mimics their sum. So look a step ahead.
    ahead = closest.misfit is not None
    costs = [one.cost(whiten) - (judge.promise(one.fit, whiten) if ahead else 0.0) for one, _ in priced]
    best, own = priced[int(np.argmin(costs))]
    alike = (one for (one, _), cost in zip(priced, costs, strict=True) if cost < min(costs) + _ALIKE)
    verdict, explained = judge(best.fit), 1.0
    if verdict.misfit is not None:
        gained = max(float(sum_of_squares(base.residuals) - sum_of_squares(best.fit.residuals)), 0.0)
        explained = gained / (gained + float(sum_of_squares(verdict.misfit)) + 1e-300)
    if before - best.cost(whiten) < _EVIDENCE or explained < _WORTHWHILE or _is_harmless(judge, best):
        return None
    return Audit(
        base,
        whiten,
        [own, *(one for one in verdict.scores if one.effect is not best.effect)],
        verdict.misfit,
        best,
        [one for one in alike if one is not best and abs(one.cost(whiten) - best.cost(whiten)) < _ALIKE],
        before - best.fit.chi_square(whiten) if verdict.misfit is None else None,
        explained,
        explained > (_PARTLY if verdict.hopeful else _MOSTLY),
    ), verdict


def _is_harmless(judge: Judge, trial: Trial) -> bool:
    before, after = judge.fit.point, trial.fit.point
    names = (name for name in judge.fit.misfit.forward.measurands if name in after)
    still = all(np.isclose(after[name], before[name], _HARMLESS, 0) for name in names)
    return still and judge.is_faint(trial.fit.residuals - judge.fit.residuals)


def _bypassed(found: Audit) -> Audit:
    """With a channel driving the model, if that explains more than any effect does."""
    base = found.fit
    if not ((effect := base.misfit.forward.bypass(base.point)) and (trial := try_bypass(base, effect))):
        return found
    explained = 1 - float(sum_of_squares(trial.fit.residuals) / sum_of_squares(base.residuals))
    if explained < max(found.explained, _PARTLY):
        return found
    return replace(found, best=trial, rivals=[], gain=None, explained=explained, blamed=True)
