"""Holding one fit's residuals against the noise: does a misfit stand out, and which effects match it?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.inference.audit.reset import powers, reset
from calib.inference.audit.scores import Score, score
from calib.inference.audit.tiles import excess, leading_shapes, peak_shapes, tilings
from calib.inference.audit.whitened import Fit, Projection
from calib.problem import Misfit
from calib.problem.drift import Walk
from calib.problem.noise import places_of
from calib.problem.whitener import (
    LEAST_NOISE,
    SLOW,
    Whitener,
    cosines,
    estimate_whitener,
    find_hum,
)
from models.common import Array

# The residuals exceed the noise beyond this deviate, or where they are so many times what the lead-in has.
_SIGNIFICANT, _GROSS = 3.8, 4.0
# The estimate of the noise leaves out so many of the best signatures, and so many tiles and peaks, but no more
# than a share of the samples.
_SUSPECTS, _TILES, _MOST_LEFT_OUT = 3, 24, 1 / 16
# Residuals that are mostly misfit count as so many samples, so an effect must then take about a quarter of them.
_GROSS_SAMPLES = 60
_GRID_ERROR = 4 / 3  # of a second-order solution, over what a grid twice as fine changes
_FAINT = 2.5e-4  # of the range
_MIMICS = 2
_HOPEFUL = 0.7  # of the misfit


class Verdict(NamedTuple):
    """The noise about one fit, the effects' scores against it with the best first, and the misfit that stands out."""

    projection: Projection
    scores: list[Score]
    misfit: Array | None
    gross: bool = False

    @property
    def hopeful(self) -> bool:
        """Whether one more effect promises to take away most of the misfit."""
        size = 0.0 if self.misfit is None else np.sum(self.projection.whiten(self.misfit) ** 2)
        return any(one.gain > _HOPEFUL * size for one in self.scores)


class Judge:
    """What holds for a fit and for all that lie near it.

    Attributes:
        fit: The fit, on a coarse grid but with the residuals of an exact one.
        effects: What it leaves out.
    """

    def __init__(self, misfit: Misfit, x: Array) -> None:
        forward, residuals = misfit.forward, misfit.residuals(x)[0]
        coarse, finer = Misfit(forward.coarser()), Misfit(forward.finer() or forward)
        on_finer = finer.residuals(x)[0]
        by_grid = 0 * residuals if finer.fails(on_finer) else on_finer - residuals
        coarse = misfit if coarse.fails(coarse.residuals(x))[0] else coarse
        self.fit = Fit(coarse, x, residuals + _GRID_ERROR * by_grid - coarse.residuals(x)[0])
        self.effects = [
            replace(e, probes=[probe._replace(signature=probe.signature[misfit.known]) for probe in e.probes])
            for e in coarse.forward.effects(misfit.point(x))
        ]
        self._channels = forward.channels
        self._nuisance = np.vstack((by_grid, find_hum(forward.channels, residuals)))

    def __call__(self, fit: Fit) -> Verdict:
        """A first estimate of the noise takes much of any misfit for noise. The second leaves out where that lies."""
        if (gross := gross_misfit(fit)) is not None:
            projection = Projection(fit, flat_whitener(fit))
            return Verdict(projection, self._scores(projection), gross, True)
        first, trace = Projection(fit, self._whitener(fit)), fit.residuals + fit.misfit.measured
        signatures = [one.signature for one in self._scores(first)]
        regressors = powers(trace, first.whiten.places)
        actions = np.vstack((trace, fit.jacobian, *signatures, regressors[:, 0].sum(axis=0)))
        count = max(min(_TILES, int(_MOST_LEFT_OUT * len(trace))), 1)
        shapes = leading_shapes(tilings(first.whiten, actions)[:2][-1], count), peak_shapes(first, count)
        mimics = self._mimics(fit, first.whiten)
        walks = min((first.whiten.walks, *(self._whitener(fit, one).walks for one in mimics)), key=_amount)
        whiten = self._whitener(fit, *shapes, *mimics, *signatures[:_SUSPECTS], walks=walks)
        projection = Projection(fit, whiten)
        tests = excess(projection, tilings(whiten, actions)), reset(projection, regressors)
        found = max(tests, key=lambda one: one.z)
        stands_out = found.z > _SIGNIFICANT and not self.is_faint(found.misfit)
        return Verdict(projection, self._scores(projection), found.misfit if stands_out else None)

    def promise(self, fit: Fit, whiten: Whitener) -> float:
        """The evidence for the best further effect, in this noise."""
        return max((0.0, *(one.evidence for one in self._scores(Projection(fit, whiten)))))

    def is_faint(self, misfit: Array) -> bool:
        """Whether it is within the solver's own error, which a record with hardly any noise can show."""
        return bool(np.sqrt(np.mean(misfit**2)) < _FAINT * np.ptp(self.fit.misfit.measured))

    def _mimics(self, fit: Fit, whiten: Whitener) -> list[Array]:
        """The signatures that could best stand for any drift. Real drift still shows with any one of them taken out."""
        if not any(walk.shows for walk in whiten.walks):
            return []
        calm = whiten.spectrum.copy()
        for at, walk in zip(whiten.places, whiten.walks, strict=True):
            calm[at] = np.minimum(calm[at], walk.level)
        scores = self._scores(
            Projection(fit, Whitener(whiten.places, np.maximum(calm, whiten.spectrum.min())))
        )
        return [one.signature for one in scores[:_MIMICS]]

    def _whitener(self, fit: Fit, *suspects: Array, walks: Sequence[Walk] = ()) -> Whitener:
        return estimate_whitener(
            self._channels, fit.residuals, np.vstack((fit.jacobian, *suspects)), self._nuisance, walks
        )

    def _scores(self, projection: Projection) -> list[Score]:
        return sorted((score(effect, projection) for effect in self.effects), key=lambda one: -one.evidence)


def _amount(walks: Sequence[Walk]) -> float:
    return math.prod(walk.corner for walk in walks)


def flat_whitener(fit: Fit) -> Whitener:
    """Whitened by its own spectrum, a large misfit would count for little beside the sharpest fronts."""
    left = fit.residuals
    return Whitener(
        places_of(fit.misfit.forward.channels), np.full(len(left), left @ left / _GROSS_SAMPLES + 1e-300)
    )


def gross_misfit(fit: Fit) -> Array | None:
    """The residuals less the noise, if a channel's are plainly larger than its stated errors or its quiet stretch's."""
    forward = fit.misfit.forward
    places, parts, gross = places_of(forward.channels), [], False
    least = LEAST_NOISE * np.ptp(fit.misfit.measured)
    for channel, at, noise in zip(forward.channels, places, forward.noise_floor(fit.point), strict=True):
        left = fit.residuals[at]
        if channel.sd is not None:
            ratio = float(np.mean((left / channel.sd[np.isfinite(channel.measured)]) ** 2))
            gross |= ratio > 1 + _GROSS * np.sqrt(2 / len(left))
        else:
            # Drift does not show in a quiet stretch, so the slowest cosines count for less.
            coefficients = cosines(left, [slice(None)])
            coefficients[:SLOW] /= _GROSS
            ratio = float(np.mean(coefficients**2) / max(noise, least, 1e-100) ** 2)
            gross |= channel.serial and ratio > _GROSS**2
        parts.append(left * np.sqrt(1 - 1 / max(ratio, 1.0)))
    return np.concatenate(parts) if gross else None
