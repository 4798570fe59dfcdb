"""How near a fit comes to the truth through the collapse of cavities, and how often its intervals hold it.

python scripts/cavity_coverage.py [RIGS]

Copper and plastic rigs take turns. The records are synthetic, from a grid four times as fine as the fit's.
"""

import sys

import numpy as np
from synthetic import clean_record, noisy, to_fit

import calib
from models.common import G

NOISE, RECORD_GRID = 0.005, 400


def cavitating(seed: int) -> tuple[calib.Case, dict[str, float]]:
    """A case with a record that holds two collapses or more, and the true values of what it fits."""
    rng, plastic = np.random.default_rng(seed), seed % 2
    length, bore, head = rng.uniform(20, 100), rng.uniform(0.02, 0.05), rng.uniform(15, 40)
    a = rng.uniform(350, 450) if plastic else rng.uniform(1200, 1350)
    # The Joukowsky head over the steady head above a vacuum. Creep takes much of it.
    period, severity = 4 * length / a, rng.uniform(1.4, 3) + plastic
    truths = {"a": a, "t0": 0.3 * period, "TF": period * rng.uniform(0.08, 0.25)}
    held = {"Q0": severity * (head + 10) * G / a * np.pi / 4 * bore**2, "Hv": head, "f": 0.02}
    if plastic:
        truths |= {"J1": rng.uniform(0.8e-10, 1.5e-10), "J2": rng.uniform(1.5e-10, 3e-10)}
        held |= {"tau1": 0.05 * period, "tau2": 0.4 * period}
    rig = calib.Case(
        title=f"Synthetic cavitating rig {seed}",
        pipe={"length": length, "diameter": bore, "thickness": bore / 8, "poisson": 0.4},
        fluid={"temperature": "20 degC"},
        model={"friction": "vardy-brown", "cavities": "gas"},
        parameters=truths | held,
        sensors=[{"column": "p", "position": length, "unit": "m"}],
    )
    duration = period * (2 + 1.2 * severity)
    record = noisy(clean_record(rig, duration, 1200 / duration, RECORD_GRID), seed, level=NOISE)
    return to_fit(rig, record, truths), truths


def main(rigs: int = 30) -> None:
    found: dict[str, list[tuple[float, bool]]] = {}
    for seed in range(rigs):
        case, truths = cavitating(seed)
        result = calib.fit(case)
        for name, truth in truths.items():
            low, high = result.parameters[name].interval or (np.nan, np.nan)
            found.setdefault(name, []).append((abs(result.best[name] / truth - 1), low <= truth <= high))
    print("| | Median error | Largest | Intervals that hold the truth |\n|---|---|---|---|")
    for name, rows in found.items():
        errors, held = np.transpose(rows)
        print(f"| {name} | {np.median(errors):.2%} | {errors.max():.2%} | {held.sum():.0f} of {len(held)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
