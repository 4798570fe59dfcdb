"""How often a law's 95% interval holds the true change, and how wide it is. Prints the table in method/series.md."""

import numpy as np

from calib.campaigns.laws import fit_law

SLOPE = -2.0  # per K


def study(errors: np.ndarray, scatter: float, trials: int, seed: int = 0) -> tuple[float, float]:
    """The coverage, and the median half-width in stated errors, for runs spread evenly from 24 to 40 °C.

    Each run is off the line by its stated error and, independently, by `scatter` times that error.
    """
    rng, kelvins = np.random.default_rng(seed), np.linspace(297.15, 313.15, len(errors))
    misses = np.hypot(1, scatter) * errors * rng.standard_normal((trials, len(errors)))
    drawn = 1000 + SLOPE * kelvins + misses
    _, low, high = np.transpose([fit_law("linear", kelvins, y, np.diag(errors**2)).change() for y in drawn])
    true = SLOPE * np.ptp(kelvins)
    return float(np.mean((low < true) & (true < high))), float(np.median(high - low) / 2)


if __name__ == "__main__":
    scatters = (0, 1, 2, 3, 5, 10)
    print("| Runs |", " | ".join(f"{scatter}×" for scatter in scatters), "|")
    for runs in (3, 4, 5, 6, 12):
        found = (study(np.ones(runs), scatter, 2000) for scatter in scatters)
        print(f"| {runs} |", " | ".join(f"{hit:.1%}, ±{half:.1f}" for hit, half in found), "|")
