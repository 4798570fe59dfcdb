"""Whether independent ensembles have sampled a posterior."""

from dataclasses import dataclass

import numpy as np

from models.common import Array

LEAST_ESS = 1000
LEAST_LENGTH = 50  # autocorrelation times
MOST_RHAT = 1.01


@dataclass(frozen=True)
class Convergence:
    steps: int
    autocorrelation_time: float
    ess: float
    rhat: float

    @property
    def shortfalls(self) -> list[str]:
        times = self.steps / self.autocorrelation_time
        tests = {
            f"the chain is {times:.0f} autocorrelation times long, of {LEAST_LENGTH}": times >= LEAST_LENGTH,
            f"it has {self.ess:.0f} effective samples, of {LEAST_ESS}": self.ess >= LEAST_ESS,
            f"its ensembles disagree (R-hat {self.rhat:.3f}, over {MOST_RHAT})": self.rhat <= MOST_RHAT,
        }
        return [fault for fault, passed in tests.items() if not passed]


def diagnose(chain: Array) -> Convergence:
    """The usual diagnostics, each for the worst parameter of a chain (steps, ensembles, walkers, parameters).

    τ is the integrated autocorrelation time, and the effective sample size is steps × ensembles × walkers / τ.
    The split R-hat of Gelman and Rubin is √(1 + B/W), where B is the variance between the means of the halves of
    the ensembles, and W the mean variance within those halves.
    """
    from emcee.autocorr import integrated_time

    steps, ensembles, walkers, count = chain.shape
    with np.errstate(invalid="ignore", divide="ignore"):
        time = float(np.max(integrated_time(chain.reshape(steps, -1, count), tol=0)))
        # Walkers of one ensemble are not independent, so R-hat compares halves of whole ensembles.
        halves = chain[steps % 2 :].reshape(2, -1, ensembles, walkers, count)
        between = halves.mean(axis=(1, 3)).reshape(-1, count).var(axis=0, ddof=1)
        rhat = float(np.max(np.sqrt(1 + between / halves.var(axis=(1, 3)).mean(axis=(0, 1)))))
    # A walker that never moved makes the time NaN: it is at least as long as the chain.
    time = max(time, 1.0) if np.isfinite(time) else float(steps)
    return Convergence(steps, time, steps * ensembles * walkers / time, rhat)
