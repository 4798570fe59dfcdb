"""Print the accuracy figures of docs/method/solver.md. Run from the checkout: python scripts/accuracy.py"""

import sys
from dataclasses import replace
from pathlib import Path

import fluids
import numpy as np
from scipy.optimize import least_squares

# The exact solutions and the rigs are those of the tests, which are not installed.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from models.common import Array
from models.pipeline import Cavities
from models.transient import FRICTIONS, Rig, Scheme, default_friction_factor, heads
from tests.exact import exact_heads
from tests.exact_line import exact_line
from tests.models.transient import lines, rigs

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


def measured_peaks() -> None:
    header("Peaks of 98.11 m of copper, m", "Peak", "First", "Third", "Tenth")
    row("measured", *rigs.MEASURED_PEAKS)
    for friction in ("steady", "vardy-brown", "quasi-2d", "quasi-2d-shear"):
        row(f"`{friction}`", *(f"{peak:.1f}" for peak in rigs.turbulent_peaks(Scheme(256, friction))))


def lines_against_exact() -> None:
    header("RMS error of a line against transfer matrices, % of the surge", "Reaches", *GRIDS)
    times = np.linspace(0, 1, 801)
    sharp = replace(
        lines.LAYOUTS["series"], inlet=lines.SPECIMEN.inlet, valve=rigs.linear(0.05, leak=0.99999)
    )
    for name, line in {**lines.LAYOUTS, "series, linear closure in 0.05 s": sharp}.items():
        truth = exact_line(line, times, "vardy-brown", 2**15)
        traces = (heads(line, Scheme(reaches, "vardy-brown", "flow"), times)[0] for reaches in GRIDS)
        row(name, *(f"{100 * lines.line_error(line, trace, truth):.4f}" for trace in traces))


def line_bias() -> None:
    header("Bias of a fit of the specimen to the exact record, %", "Reaches", "a", "J1", "J2")
    for reaches in GRIDS:
        scales = lines.fitted_wall(replace(lines.SPECIMEN, valve=rigs.linear(0.05)), reaches)
        row(reaches, *(f"{100 * (scale - 1):+.2f}" for scale in scales))


def line_slopes() -> None:
    header("Worst error in the trace's slope over a scan, % of the steepest", "Reaches", *GRIDS[:3])
    for name in lines.SCANS:
        fine = lines.slopes(name, 256)
        worst = (np.linalg.norm(lines.slopes(name, n) - fine, axis=(1, 2)).max() for n in GRIDS[:3])
        row(name, *(f"{100 * x / np.linalg.norm(fine, axis=(1, 2)).max():.1f}" for x in worst))


def every_friction_on_a_line() -> None:
    header(
        "Every friction model on a line",
        "Friction",
        "Cut into three, m",
        "First collapse, s",
        "Highest after 7 s, m",
    )
    times = np.linspace(0, 8, 16_001)
    for friction in FRICTIONS:
        rig, scheme = rigs.with_friction(rigs.TWO_STAGE, friction), Scheme(32, friction)
        apart = heads(lines.as_line(rig, (0.3, 0.25, 0.45)), scheme, times) - heads(rig, scheme, times)
        trace = heads(lines.with_pipe(lines.ADELAIDE, 0, k=0.02), scheme, times)[0, 0]
        collapse = times[np.argmax((times > 0.1) & (trace > lines.ADELAIDE.H0))]
        row(f"`{friction}`", f"{np.abs(apart).max():.0e}", f"{collapse:.3f}", f"{trace[times > 7].max():.1f}")


def cavity_roughness() -> None:
    """What is left of the trace when a cubic in a is taken out, as a varies by ±0.4%."""
    header("Roughness of Simpson's rig in a after its first collapse, m RMS", "Reaches", *GRIDS)
    shifts, times = np.linspace(-5, 5, 101), np.linspace(0.14, 0.45, 200)
    for fraction in (1e-7, 1e-6, 1e-5):
        line = replace(lines.with_pipe(lines.SIMPSON, 0, a=1260 + shifts), cavities=Cavities(fraction))
        traces = (heads(line, Scheme(reaches, "vardy-brown"), times)[:, 0] for reaches in GRIDS)
        squares = (np.polyfit(shifts, trace, 3, full=True)[1].mean() / len(shifts) for trace in traces)
        row(f"void fraction {fraction:g}", *(f"{np.sqrt(square):.2f}" for square in squares))


if __name__ == "__main__":
    against_exact()
    against_a_fine_grid()
    bias()
    smooth_pipe_factor()
    measured_peaks()
    lines_against_exact()
    line_bias()
    line_slopes()
    every_friction_on_a_line()
    cavity_roughness()
