"""From a fit to what its record shows: the noise, the effects that it supports, and any misfit that is left."""

from dataclasses import dataclass, field, replace

import numpy as np

from calib.core import Point
from calib.forward.base import Forward
from calib.inference.audit.scores import Score, score
from calib.inference.audit.tiles import excess, leading_shapes, tilings
from calib.inference.audit.trials import Trial, try_out
from calib.inference.audit.whitened import Fit, Projection
from calib.problem import Misfit, channel_weights
from calib.problem.whitener import SLOW, Whitener, cosines, estimate_whitener, find_hum, places_of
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
_GRID_ERROR = 4 / 3  # of a second-order solution, over what a grid twice as fine changes


@dataclass(frozen=True)
class Audit:
    """What a record says of its fit.

    Attributes:
        fit: The model as it is, fitted by generalised least squares where there is a `best`.
        scores: Of every effect, with the best one in the model.
        best: The effect that the record shows most clearly, if it shows any.
        rivals: Those of the others that explain it about as well.
        gain: How far the best lowers χ².
        explained: The share of the misfit that it takes away.
        unexplained: The misfit that is left, (n,), if it stands out of the noise.
    """

    fit: Fit
    whiten: Whitener | None = None
    scores: list[Score] = field(default_factory=list)
    best: Trial | None = None
    rivals: list[Trial] = field(default_factory=list)
    gain: float = 0.0
    explained: float = 0.0
    unexplained: Array | None = None

    @property
    def sound(self) -> bool:
        return self.best is None and self.unexplained is None


def audit(forward: Forward, point: Point, rough: bool = False) -> Audit:
    """A `rough` trace has no slopes, and single measurements no spectrum, so those are only held against their errors."""
    misfit = Misfit(forward)
    x = misfit.vector(point)
    if rough or not all(channel.serial for channel in forward.channels):
        fit = Fit(misfit, x, np.zeros(len(misfit.measured)))
        return Audit(fit, unexplained=gross_misfit(fit, forward))
    return _Examination(misfit, x).outcome()


def gross_misfit(fit: Fit, forward: Forward) -> Array | None:
    """The residuals less the noise, if a channel's are plainly larger than its stated errors or its quiet stretch's."""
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

    def noise(self, fit: Fit) -> tuple[Projection, list[Score], Array | None]:
        """The noise about a fit, the effects' scores against it, the best first, and the misfit that stands out.

        A first estimate takes much of any misfit for noise. The second leaves out where the misfit would lie.
        """
        channels, jacobian = self.forward.channels, fit.jacobian
        whiten = estimate_whitener(channels, fit.residuals, jacobian, self.nuisance)
        scores = self._scores(Projection(fit, whiten))
        trace = fit.residuals + fit.misfit.measured
        actions = np.vstack((trace, jacobian, *(one.signature for one in scores)))
        count = max(min(_TILES, int(_MOST_LEFT_OUT * len(trace))), 1)
        suspects = [one.signature for one in scores[:_SUSPECTS]]
        tiles = leading_shapes(tilings(whiten, actions)[:2][-1], count)
        whiten = estimate_whitener(channels, fit.residuals, np.vstack((jacobian, *suspects, tiles)), self.nuisance)
        projection = Projection(fit, whiten)
        found, gross = excess(projection, tilings(whiten, actions)), gross_misfit(fit, fit.misfit.forward)
        self.z = found.z
        misfit = gross if gross is not None else found.misfit if found.z > _SIGNIFICANT else None
        return projection, self._scores(projection), misfit

    def _scores(self, projection: Projection) -> list[Score]:
        return sorted((score(effect, projection) for effect in self.effects), key=lambda one: -one.evidence)

    def outcome(self) -> Audit:
        projection, scores, misfit = self.noise(self.fit)
        plain = Audit(self.fit, projection.whiten, scores, unexplained=misfit)
        if misfit is None and not (scores and scores[0].evidence > EVIDENCE):
            return plain
        if not (trials := self._trials(scores, projection)):
            return plain
        # All are judged with the noise that the closest fit leaves.
        whiten = self.noise(trials[0].fit)[0].whiten
        base = self.fit.refitted(whiten)
        trials = sorted((one.refitted(whiten) for one in trials[:_FINALISTS]), key=lambda one: one.cost(whiten))
        best, (_, others, left) = trials[0], self.noise(trials[0].fit)
        if base.chi_square(whiten) - best.cost(whiten) < EVIDENCE:
            return plain
        rivals = [one for one in trials[1:] if one.cost(whiten) < best.cost(whiten) + _ALIKE]
        own = [one for one in scores if one.effect is best.effect]
        return Audit(
            base,
            whiten,
            [*own, *(one for one in others if one.effect is not best.effect)],
            best,
            rivals,
            base.chi_square(whiten) - best.fit.chi_square(whiten),
            1.0 if left is None else self._explained(best.fit, left),
            left,
        )

    def _trials(self, scores: list[Score], projection: Projection) -> list[Trial]:
        """Those that could be fitted, the best first."""
        whiten, trials, needed = projection.whiten, [], 0.0
        before, most = float(projection.left @ projection.left), max((one.gain for one in scores), default=0.0)
        for one in scores[:_MOST_TRIALS]:
            if one.gain < max(needed, _HOPELESS * most) or not (trial := try_out(one, self.fit, projection)):
                continue
            trials.append(trial)
            if min(trials, key=lambda t: t.cost(whiten)) is trial and self.noise(trial.fit)[2] is None:
                needed = _PROMISING * min(before - trial.fit.chi_square(whiten), one.gain)
        trials.sort(key=lambda one: one.cost(whiten))
        if not needed:
            trials[:_SEARCHED] = (one.searched(whiten) for one in trials[:_SEARCHED])
        return sorted(trials, key=lambda one: one.cost(whiten))

    def _explained(self, fit: Fit, left: Array) -> float:
        weights = channel_weights(self.forward.channels, self.fit.residuals, len(self.fit.x))
        before, after, rest = (float(np.sum((row * weights) ** 2)) for row in (self.fit.residuals, fit.residuals, left))
        return max(before - after, 0.0) / (max(before - after, 0.0) + rest + 1e-300)
