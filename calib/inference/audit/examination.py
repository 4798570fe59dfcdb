"""From a fit to what its record shows: the noise, the effects that it supports, and any misfit that is left."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from calib.core import Point
from calib.forward.base import Effect, Forward
from calib.inference.audit.scores import Score, score
from calib.inference.audit.tiles import excess, leading_shapes, tilings
from calib.inference.audit.trials import Trial, price, try_bypass, try_out
from calib.inference.audit.whitened import Fit, Projection
from calib.problem import Misfit
from calib.problem.whitener import (
    SLOW,
    Whitener,
    cosines,
    estimate_whitener,
    find_hum,
    flat_whitener,
    places_of,
)
from models.common import Array

# 2 log of the Bayes factor at which the record shows an effect, and within which two explain it alike.
EVIDENCE, _ALIKE = 11.0, 6.0
# The residuals exceed the noise beyond this deviate, or where they are so many times what the lead-in has.
_SIGNIFICANT, _GROSS = 4.2, 4.0
_LEAST_NOISE = 5e-4  # of the range, for the second of those tests
# The estimate of the noise leaves out the best signatures and the first tiles, but no more than a share of the samples.
_SUSPECTS, _TILES, _MOST_LEFT_OUT = 3, 24, 1 / 16
# Effects are fitted in the order of their scores. Once one has left only noise, the next must promise this share of
# its gain. A promise under the second share of the best one is never worth a fit.
_MOST_TRIALS, _PROMISING, _HOPELESS = 8, 0.7, 0.03
_FINALISTS, _SEARCHED = 4, 2
# Residuals that are mostly misfit count as so many samples, so an effect must then take about a quarter of them.
_GROSS_SAMPLES = 60
# Shares of the misfit: that an effect must explain to be worth adding, to be called the cause, and to give hope.
_WORTHWHILE, MOSTLY, _HOPEFUL = 0.2, 0.45, 0.7
_GRID_ERROR = 4 / 3  # of a second-order solution, over what a grid twice as fine changes


@dataclass(frozen=True)
class Audit:
    """What a record says of its fit.

    Attributes:
        fit: The model as it is, fitted by generalised least squares where there is a `best`.
        scores: Of every effect, with the best one in the model.
        best: The effect that the record shows most clearly, if it shows any.
        rivals: Those of the others that explain it about as well.
        gain: How far the best lowers χ², where it leaves only noise.
        explained: The share of the misfit that it takes away.
        unexplained: The misfit that is left, (n,), if it stands out of the noise.
    """

    fit: Fit
    whiten: Whitener | None = None
    scores: list[Score] = field(default_factory=list)
    best: Trial | None = None
    rivals: list[Trial] = field(default_factory=list)
    gain: float | None = None
    explained: float = 0.0
    unexplained: Array | None = None

    @property
    def sound(self) -> bool:
        return self.best is None and self.unexplained is None


def audit(forward: Forward, point: Point, rough: bool = False) -> Audit:
    """A `rough` trace has no slopes, and single measurements no spectrum, so those get one plain test."""
    misfit = Misfit(forward)
    x = misfit.vector(point)
    if rough or not all(channel.serial for channel in forward.channels):
        fit = Fit(misfit, x, np.zeros(len(misfit.measured)))
        return Audit(fit, unexplained=gross_misfit(fit))
    return _Examination(misfit, x).outcome()


def gross_misfit(fit: Fit) -> Array | None:
    """The residuals less the noise, if a channel's are plainly larger than its stated errors or its quiet stretch's."""
    forward = fit.misfit.forward
    places, parts, gross = places_of(forward.channels), [], False
    least = _LEAST_NOISE * np.ptp(fit.misfit.measured)
    for channel, at, noise in zip(forward.channels, places, forward.noise_floor(fit.point), strict=True):
        left = fit.residuals[at]
        if channel.sd is not None:
            ratio = np.mean((left / channel.sd[np.isfinite(channel.measured)]) ** 2)
            gross |= ratio > 1 + _GROSS * np.sqrt(2 / len(left))
        else:
            # Drift does not show in a quiet stretch, so the slowest cosines count for less.
            coefficients = cosines(left, [slice(None)])
            coefficients[:SLOW] /= _GROSS
            ratio = np.mean(coefficients**2) / max(noise, least) ** 2
            gross |= channel.serial and ratio > _GROSS**2
        parts.append(left * np.sqrt(max(1 - 1 / max(ratio, 1e-300), 0.0)))
    return np.concatenate(parts) if gross else None


class _Verdict(NamedTuple):
    """The noise about one fit, the effects' scores against it with the best first, and the misfit that stands out."""

    projection: Projection
    scores: list[Score]
    misfit: Array | None
    gross: bool = False


class _Examination:
    def __init__(self, misfit: Misfit, x: Array) -> None:
        self.forward = forward = misfit.forward
        coarse, residuals, point = Misfit(forward.coarser()), misfit.residuals(x)[0], misfit.point(x)
        finer = Misfit(forward.finer() or forward)
        by_grid = finer.residuals(x)[0] - residuals
        by_grid = 0 * by_grid if finer.fails(by_grid + residuals) else by_grid
        coarse = misfit if coarse.fails(coarse.residuals(x))[0] else coarse
        self.fit = Fit(coarse, x, residuals + _GRID_ERROR * by_grid - coarse.residuals(x)[0])
        self.nuisance = np.vstack((by_grid, find_hum(forward.channels, residuals)))
        self.effects = [
            replace(e, probes=[probe._replace(signature=probe.signature[misfit.known]) for probe in e.probes])
            for e in coarse.forward.effects(point)
        ]

    def judge(self, fit: Fit) -> _Verdict:
        """A first estimate of the noise takes much of any misfit for noise. The second leaves out where that lies."""
        channels, jacobian = self.forward.channels, fit.jacobian
        if (gross := gross_misfit(fit)) is not None:
            projection = Projection(fit, self._flat(fit))
            return _Verdict(projection, self._scores(projection), gross, True)
        whiten = estimate_whitener(channels, fit.residuals, jacobian, self.nuisance)
        scores, trace = self._scores(Projection(fit, whiten)), fit.residuals + fit.misfit.measured
        actions = np.vstack((trace, (trace - trace[0]) ** 2, jacobian, *(one.signature for one in scores)))
        count = max(min(_TILES, int(_MOST_LEFT_OUT * len(trace))), 1)
        suspects = [one.signature for one in scores[:_SUSPECTS]]
        tiles = leading_shapes(tilings(whiten, actions)[:2][-1], count)
        whiten = estimate_whitener(
            channels, fit.residuals, np.vstack((jacobian, *suspects, tiles)), self.nuisance
        )
        projection = Projection(fit, whiten)
        found = excess(projection, tilings(whiten, actions))
        return _Verdict(
            projection, self._scores(projection), found.misfit if found.z > _SIGNIFICANT else None
        )

    def _flat(self, fit: Fit) -> Whitener:
        """Whitened by its own spectrum, a large misfit would count for little beside the sharpest fronts."""
        return flat_whitener(self.forward.channels, fit.residuals, _GROSS_SAMPLES)

    def _scores(self, projection: Projection) -> list[Score]:
        return sorted((score(effect, projection) for effect in self.effects), key=lambda one: -one.evidence)

    def outcome(self) -> Audit:
        first = self.judge(self.fit)
        found = Audit(self.fit, first.projection.whiten, first.scores, unexplained=first.misfit)
        if first.misfit is None and not any(one.evidence > EVIDENCE for one in first.scores):
            return found
        last = first
        if trials := self._trials(first):
            found, last = self._decided(trials, first.gross) or (found, first)
        # A second effect that would take away most of the rest explains the record better than a bypass.
        hopeful = any(one.gain > _HOPEFUL * _GROSS_SAMPLES for one in last.scores)
        if last.gross and not hopeful and (effect := self.fit.misfit.forward.bypass(self.fit.point)):
            return self._bypassed(found, effect)
        return found

    def _trials(self, verdict: _Verdict) -> list[Trial]:
        """Those that could be fitted, the closest first."""
        projection, trials, needed = verdict.projection, list[Trial](), 0.0
        whiten, before = projection.whiten, float(projection.left @ projection.left)
        scores = sorted(verdict.scores, key=lambda one: -one.gain - max(one.evidence, 0.0))

        def distance(trial: Trial) -> float:
            return trial.fit.chi_square(whiten)

        for one in scores[:_MOST_TRIALS]:
            if one.gain < max(needed, _HOPELESS * scores[0].gain):
                continue
            if trial := try_out(one, self.fit, projection):
                trials = sorted([*trials, trial], key=distance)
                if trials[0] is trial and not needed and self.judge(trial.fit).misfit is None:
                    needed = _PROMISING * min(before - distance(trial), one.gain)
        if not needed:
            trials[:_SEARCHED] = (trial.searched(self.fit, whiten) for trial in trials[:_SEARCHED])
        return sorted(trials, key=distance)

    def _decided(self, trials: list[Trial], gross: bool) -> tuple[Audit, _Verdict] | None:
        """All are judged with the noise that the closest fit leaves. None if the best does not earn its place."""
        closest = self.judge(trials[0].fit)
        whiten = closest.projection.whiten
        if gross and closest.misfit is not None:
            whiten = self._flat(trials[0].fit)
        base, projection = self.fit.refitted(whiten), Projection(self.fit, whiten)
        scores = {id(one.effect): score(one.effect, projection) for one in trials[:_FINALISTS]}
        priced = (
            Trial(one.effect, one.fit.refitted(whiten), price(scores[id(one.effect)], base, one.fit))
            for one in trials[:_FINALISTS]
        )
        best, *others = sorted(priced, key=lambda one: one.cost(whiten))
        verdict = self.judge(best.fit)
        explained = 1.0 if verdict.misfit is None else self._explained(best.fit, verdict.misfit)
        if base.chi_square(whiten) - best.cost(whiten) < EVIDENCE or explained < _WORTHWHILE:
            return None
        return Audit(
            base,
            whiten,
            [scores[id(best.effect)], *(one for one in verdict.scores if one.effect is not best.effect)],
            best,
            [one for one in others if one.cost(whiten) < best.cost(whiten) + _ALIKE],
            None if verdict.misfit is not None else base.chi_square(whiten) - best.fit.chi_square(whiten),
            explained,
            verdict.misfit,
        ), verdict

    def _bypassed(self, found: Audit, effect: Effect) -> Audit:
        if not (trial := try_bypass(self.fit, effect)):
            return found
        explained = 1 - float(np.sum(trial.fit.residuals**2) / np.sum(self.fit.residuals**2))
        if explained < max(found.explained, MOSTLY):
            return found
        return replace(found, best=trial, rivals=[], gain=None, explained=explained)

    def _explained(self, fit: Fit, left: Array) -> float:
        gained = max(float(self.fit.residuals @ self.fit.residuals - fit.residuals @ fit.residuals), 0.0)
        return gained / (gained + float(left @ left) + 1e-300)
