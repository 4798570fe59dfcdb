"""Score tests (Rao 1948): how well each effect's signature matches the residuals, with no further fit.

With e the whitened residuals and u a signature, both less what the parameters absorb, the effect's amount is
estimated as θ = −u·e/I with the information I = |u|², and would lower χ² by Iθ². Under a normal prior of width w,

    2 log(Bayes factor) = (u·e)² w²/(1 + w²I) − log(1 + w²I).

The prior is a mixture of such widths, since a real error is now and then many times its usual size.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp

from calib.forward.base import Effect
from calib.inference.audit.whitened import Projection
from models.common import Array

# In usual sizes, with their probabilities. The root mean square is 1.2.
_WIDTHS, _SHARES = np.array([0.5, 1.5, 5.0, 20.0]), np.array([0.7, 0.28, 0.0195, 0.0005])


@dataclass(frozen=True)
class Score:
    """One effect against the residuals. The arrays have an item for each of its probes.

    Attributes:
        evidence: 2 log of the Bayes factor for the effect, in whichever form.
        amounts, gains: The amount that fits best, and the fall in χ².
        weights: The posterior probability of each probe.
        squares, variances: The posterior mean square of its amount, and the variance.
    """

    effect: Effect
    evidence: float
    amounts: Array
    gains: Array
    weights: Array
    squares: Array
    variances: Array

    @property
    def gain(self) -> float:
        return float(self.gains.max())

    @property
    def price(self) -> float:
        """The Occam factor, in χ²: what the effect pays for being free to take any form and amount."""
        return self.gain - self.evidence

    @property
    def signature(self) -> Array:
        """That of the likeliest probe."""
        return self.effect.probes[int(np.argmax(self.weights))].signature


def score(effect: Effect, projection: Projection) -> Score:
    signatures = projection(np.array([probe.signature for probe in effect.probes]))
    information, pull = np.sum(signatures**2, axis=1) + 1e-12, -signatures @ projection.left
    variances = 1 / (information[:, None] + _WIDTHS**-2)
    means = pull[:, None] * variances
    logs = pull[:, None] * means / 2 + np.log(_SHARES * np.sqrt(variances) / _WIDTHS / len(pull))
    squares = means**2 + variances
    if effect.one_sided:  # the moments of a truncated normal
        z = means / np.sqrt(variances)
        logs += np.log(2) + log_ndtr(z)
        hazard = np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)
        squares = np.maximum(squares + variances * z * hazard, 0.0)
        pull = np.maximum(pull, 0.0)
    total = logsumexp(logs)
    within = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
    return Score(
        effect,
        2 * float(total),
        pull / information,
        pull**2 / information,
        np.exp(logs - total).sum(axis=1),
        np.sum(within * squares, axis=1),
        np.sum(within * variances, axis=1),
    )
