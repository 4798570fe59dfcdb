"""How often a series' interval holds a hidden activation energy. Prints the table in docs/method/series.md.

python scripts/activation_energy.py [TRIALS]
"""

import sys

import numpy as np
from broad_walls import REFERENCE, SPECTRA, Truth, arrhenius
from synthetic import noisy

import calib
from calib.campaigns.compliance import series_compliance
from models.transient import use_threads

KELVINS = (293.15, 303.15, 313.15)
HELD = (0.01, 0.05, 0.25)


def series(spectrum: str, energy: float, creep, seed: int, drift: float = 0.0) -> list[calib.Case]:
    """Runs with 1% noise. `drift` is the relative rise of the elastic compliance, per K."""
    cases = []
    for run, kelvin in enumerate(KELVINS):
        elastic = Truth.elastic * (1 + drift * (kelvin - REFERENCE))
        truth = Truth(spectrum, shift=arrhenius(energy, kelvin), elastic=elastic)
        cases.append(truth.case(noisy(truth.record(), len(KELVINS) * seed + run), creep, kelvin))
    return cases


if __name__ == "__main__":
    use_threads(1)
    trials = int(sys.argv[1]) if sys.argv[1:] else 10
    print("| Fitted with | Elastic drift | Shifts fixed | Interval holds E | Median half-width |")
    for creep, drift in (("spectrum", 0.0), (HELD, 0.0), (HELD, 0.005)):
        held, widths = [], []
        for seed in range(trials):
            energy = np.random.default_rng(seed).uniform(40e3, 90e3)
            cases = series(list(SPECTRA)[seed % len(SPECTRA)], energy, creep, seed, drift)
            results = list(map(calib.fit, cases))
            found = series_compliance(results, results, "linear")
            print(seed, round(energy), found.reason or found.master_curve.activation_energy, file=sys.stderr)
            if found.master_curve:
                _, low, high = found.master_curve.activation_energy
                held.append(low < energy < high)
                widths.append((high - low) / 2 / energy)
        print(
            f"| {creep} | {drift:.1%}/K | {len(held)} of {trials} | {sum(held)} | {np.median(widths):.0%} |"
        )
