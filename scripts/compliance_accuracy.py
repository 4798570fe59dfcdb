"""How well fits find the complex compliance of broad walls. Prints the tables in docs/method/compliance.md.

python scripts/compliance_accuracy.py times     # each way of fitting, on every wall and rig
python scripts/compliance_accuracy.py bands [TRIALS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice, product

import numpy as np
from broad_walls import RIGS, SPECTRA, Truth
from synthetic import noisy

import calib
from models.transient import use_threads

TRUTHS = [Truth(spectrum, rig) for spectrum, rig in product(SPECTRA, RIGS)]
FIRST_SEED = 1000  # none of these seeds was used in choosing the model's constants
# Held times, in periods of the fundamental.
TIMES = (
    (0.02, 0.2),
    (0.03, 0.3),
    (0.04, 0.2),
    (0.05, 0.5),
    (0.13, 0.65),
    (0.01, 0.1, 1),
    (0.02, 0.1, 0.5),
    (0.03, 0.3, 3),
)


def cells(values: np.ndarray, form: str) -> str:
    """J′ at the two resonances, then J″."""
    return " | ".join(format(value, form) for value in values.ravel())


def row(creep: tuple[float, ...] | str) -> str:
    errors, broadened = [], 0
    for seed, truth in enumerate(TRUTHS):
        period = 2 * np.pi / truth.roots(1)[0].imag
        wall = creep if isinstance(creep, str) else tuple(period * np.array(creep))
        result = calib.fit(truth.case(noisy(truth.record(), seed), wall))
        errors.append(truth.judged(result)[0])
        broadened += "general_curves" in result.details
    return f"| {creep} | {broadened} | {cells(np.abs(errors).max(axis=0), '.1%')} |"


def times() -> None:
    with ProcessPoolExecutor(initializer=use_threads, initargs=(1,)) as pool:
        for line in pool.map(row, (*TIMES, "power-law")):
            print(line, flush=True)


def bands(trials: int) -> None:
    records = {truth: truth.record() for truth in TRUTHS}
    found = [
        truth.judged(calib.fit(truth.case(noisy(records[truth], seed), "spectrum")))
        for seed, truth in enumerate(islice(cycle(TRUTHS), trials), FIRST_SEED)
    ]
    errors, widths, held = np.swapaxes(found, 0, 1)
    print(f"| largest error | {cells(np.abs(errors).max(axis=0), '.2%')} |")
    print(f"| median half-width of the band | {cells(np.median(widths, axis=0), '.2%')} |")
    print(f"| trials in which it held the truth | {cells(held.sum(axis=0), '.0f')} |")


if __name__ == "__main__":
    use_threads(1)
    times() if sys.argv[1] == "times" else bands(int(sys.argv[2]) if sys.argv[2:] else 100)
