"""How often the 95% intervals hold the truth, and how wide they are, over synthetic repeats.

python scripts/interval_coverage.py [FITS] [SAMPLED] [PROCESSES]

A cell gives the coverage, then the mean half-width over what the scatter about the truth calls for.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from synthetic import NOISES, TRUTH, clean_record, lab_rig, noisy, to_fit

import calib
from calib.core.intervals import HALF_WIDTH
from models.transient import use_threads


@cache
def _clean():
    return clean_record(lab_rig())


def _repeat(calibrate: Callable, noise: Callable, seed: int) -> calib.Result:
    return calibrate(to_fit(lab_rig(), noisy(_clean(), seed, noise)))


def trial(
    calibrate: Callable[[calib.Case], calib.Result],
    noise: Callable,
    repeats: int,
    processes: int | None = None,
) -> dict[str, tuple[float, float]]:
    """The coverage and the relative width for each parameter. One reported as unknown counts as a miss."""
    with ProcessPoolExecutor(processes, initializer=use_threads, initargs=(1,)) as pool:
        results = list(pool.map(partial(_repeat, calibrate, noise), range(repeats)))
    found = {}
    for name, truth in TRUTH.items():
        low, high = np.array([result.parameters[name].interval or (np.nan, np.nan) for result in results]).T
        scatter = np.sqrt(np.mean([(result.best[name] - truth) ** 2 for result in results]))
        found[name] = (
            float(np.mean((low <= truth) & (truth <= high))),
            float(np.nanmean(high - low) / (2 * HALF_WIDTH * scatter)),
        )
    return found


def main(fits: int = 300, sampled: int = 100, processes: int | None = None) -> None:
    print("| Noise | Method | Repeats | " + " | ".join(TRUTH) + " |\n" + "|---" * (3 + len(TRUTH)) + "|")
    for method, calibrate, repeats in (
        ("least squares", calib.fit, fits),
        ("sampled", calib.sample, sampled),
    ):
        for label, noise in NOISES.items() if repeats else ():
            found = trial(calibrate, noise, repeats, processes)
            cells = [f"{held:.1%}, {width:.2f}" for held, width in found.values()]
            print(f"| {label} | {method} | {repeats} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
