"""The modes of noisy synthetic records against the exact roots. Prints the table in docs/method/compliance.md."""

from itertools import product

import numpy as np
from broad_walls import RIGS, SPECTRA, Truth
from synthetic import NOISES, noisy

import calib

SEEDS, ROOTS = 4, 40

if __name__ == "__main__":
    truths = [Truth(spectrum, rig, "vardy-brown") for spectrum, rig in product(SPECTRA, RIGS)]
    exact = [(truth.record()[["h1"]], truth.roots(ROOTS)) for truth in truths]
    print(
        "| Noise | Records | Fundamental: frequency | decay | Modes | Within two errors: frequency | decay |"
    )
    for name, noise, level in (
        ("none", NOISES["white"], 0),
        *((name, noise, 0.01) for name, noise in NOISES.items()),
    ):
        first, inside = [], []
        for seed, (record, roots) in enumerate(exact * (SEEDS if level else 1)):
            modes = calib.modes(noisy(record, seed, noise, level)).columns["h1"].modes
            first.append((modes[0].root.imag / roots[0].imag - 1, modes[0].root.real / roots[0].real - 1))
            for mode in modes:
                miss = mode.root - roots[np.abs(roots - mode.root).argmin()]
                inside.append(np.abs([miss.imag / (2 * np.pi), miss.real]) < 2 * np.array(mode.errors))
        errors = " | ".join(f"{error:.3%}" for error in np.sqrt(np.mean(np.square(first), axis=0)))
        shares = " | ".join(f"{share:.0%}" for share in np.mean(inside, axis=0))
        print(f"| {name} | {len(first)} | {errors} | {len(inside)} | {shares} |", flush=True)
