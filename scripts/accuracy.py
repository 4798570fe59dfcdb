"""Print the accuracy figures of docs/solver.md. Run from the checkout: python scripts/accuracy.py"""

import sys
from dataclasses import replace
from pathlib import Path

import fluids
import numpy as np
from scipy.optimize import least_squares

# The exact solutions and the rigs are those of the tests, which are not installed.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from models.common import Array
from models.transient import FRICTIONS, Rig, Scheme, default_friction_factor, heads
from tests.exact import exact_heads
from tests.models.transient import rigs

GRIDS = (16, 32, 64, 128, 256)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def header(title: str, *cells: object) -> None:
    print(f"\n{title}\n")
    row(*cells)
    print("|---" * len(cells) + "|")


def errors(label: str, rig: Rig, scheme: Scheme, times: Array, truth: Array) -> None:
    traces = (heads(rig, replace(scheme, reaches=reaches), times) for reaches in GRIDS)
    row(label, *(f"{100 * rigs.misfit(rig, trace, truth):.4f}" for trace in traces))


def against_exact() -> None:
    header("RMS error against the exact solution, % of Joukowsky", "Reaches", *GRIDS)
    cases = [
        ("HDPE, creep", rigs.HDPE, "none", "none"),
        ("HDPE, creep, smooth closure", replace(rigs.HDPE, valve=rigs.smooth(0.6)), "none", "none"),
    ]
    for name, rig, friction, exact in [
        ("oil", rigs.OIL, "zielke", "zielke"),
        ("oil", rigs.OIL, "quasi-2d", "zielke"),
        ("copper", rigs.COPPER, "vardy-brown", "vardy-brown"),
    ]:
        cases.append((f"{name}, `{friction}`", rig, friction, exact))
        cases.append((f"{name}, `{friction}`, creep", replace(rig, creep=rigs.FAST_CREEP), friction, exact))
    for label, rig, friction, exact in cases:
        times = np.linspace(0, 5 * rigs.period(rig), 2001)
        errors(label, rig, Scheme(0, friction, "flow"), times, exact_heads(rig, times, exact, 2**19))


def against_a_fine_grid() -> None:
    header(
        "RMS difference from 2048 reaches, orifice, two-stage law, creep, % of Joukowsky", "Reaches", *GRIDS
    )
    times = np.linspace(0, 2.5, 2001)
    for friction in FRICTIONS:
        rig, fine = rigs.with_friction(rigs.TWO_STAGE, friction), Scheme(2048, friction)
        errors(f"`{friction}`", rig, fine, times, heads(rig, fine, times))


def bias() -> None:
    header("Bias of a fit to the exact HDPE record, %", "Reaches", "a", "J1", "J2")
    rig, times = rigs.HDPE, np.linspace(0, 12, 2001)
    truth = exact_heads(rig, times)

    def residual(scales: Array, reaches: int) -> Array:
        creep = [(J * scale, tau) for (J, tau), scale in zip(rig.creep, scales[1:], strict=True)]
        trial = replace(rig, a=rig.a * scales[0], creep=creep)
        return (heads(trial, Scheme(reaches, "none", "flow"), times) - truth).ravel()

    for reaches in GRIDS[:4]:
        scales = least_squares(residual, np.ones(3), args=(reaches,)).x
        row(reaches, *(f"{100 * (scale - 1):+.2f}" for scale in scales))


def smooth_pipe_factor() -> None:
    numbers = (4e3, 1e4, 4e4, 1e5, 1e6)
    header("Quasi-2D steady friction factor against Colebrook's", "Re", *(f"{n:,.0f}" for n in numbers))
    ratios = (default_friction_factor("quasi-2d", n, 0.0) / fluids.Clamond(n, 0.0) for n in numbers)
    row("Difference, %", *(f"{100 * (ratio - 1):+.1f}" for ratio in ratios))


if __name__ == "__main__":
    against_exact()
    against_a_fine_grid()
    bias()
    smooth_pipe_factor()
