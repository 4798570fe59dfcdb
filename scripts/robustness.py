"""How often a fit with no start values finds the best fit, over random synthetic rigs.

python scripts/robustness.py [RIGS]
"""

import sys

import numpy as np
from synthetic import FINE_GRID, clean_record, noisy, random_rig, to_fit

import calib


def misfit_ratio(seed: int) -> tuple[float, calib.Result, calib.Case]:
    """The fit's sum of squared errors over that of the true trace, which a finer grid made."""
    case, names, duration, rate = random_rig(seed)
    clean = clean_record(case, duration, rate, 2 * FINE_GRID)
    record = noisy(clean, seed)
    result = calib.fit(to_fit(case, record, names))
    fitted = sum(score.RMSE**2 for score in result.scores.values())
    return fitted / float(((record - clean) ** 2).mean().sum()), result, case


def main(rigs: int = 200, first: int = 0) -> None:
    ratios, grids = [], []
    for seed in range(first, first + rigs):
        ratio, result, case = misfit_ratio(seed)
        ratios.append(ratio)
        grids.append(result.run["grid"]["reaches"])
        if ratio > 1:
            codes = ", ".join(warning.code for warning in result.warnings) or "none"
            a = result.best["a"] / case.parameters["a"].value - 1
            print(f"rig {seed}: misfit {ratio:.4f} times the truth's, a off by {a:+.2%}, warnings: {codes}")
    reached = int(np.sum(np.array(ratios) <= 1))
    print(
        f"{reached} of {rigs} fits reach a misfit as low as the truth's; the worst is {max(ratios):.4f} times it."
    )
    print(
        f"Records on {2 * FINE_GRID} reaches; fits on {min(grids)} to {max(grids)}, median {np.median(grids):.0f}."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
