"""Speed beside rthym-moc, a plain NumPy solver and the first release, as Markdown tables for docs/method/speed.md.

pip install ".[benchmark]"
python scripts/benchmark.py [PART ...]

The exit status is 1 if the solvers' traces disagree, or a fit misses the truth.
"""

import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import lmfit
import numpy as np
from benchmark_commands import ROOT, Install, against_the_release, campaigns, options, start_up
from benchmark_limit import arithmetic
from benchmark_line import cavities, lines
from benchmark_pipe import DURATION, RATE, REACHES, TIMES, TRUTH, pipe, recorded, true_rig
from measuring import Rows, best_times, machine, run_fresh, show, timed
from peers import NumpyTransient, numpy_heads, rthym_solver, rthym_trace

import calib
from calib.core.parameters import Point
from calib.problem.misfit import Misfit
from models.common import Array, G
from models.transient import FRICTIONS, Rig, Scheme, heads, use_threads

WALKERS = 32


def require(what: str, difference: float, limit: float) -> None:
    if not difference < limit:
        sys.exit(f"{what} disagree: they differ by {difference:.3g}, and the limit is {limit:g}.")


def agreement(rig: Rig) -> Rows:
    joukowsky = float(rig.a * rig.Q0 / (np.pi / 4 * rig.diameter**2) / G)
    elastic, flow, orifice = replace(rig, creep=()), Scheme(REACHES, closure="flow"), Scheme(REACHES)
    times, theirs = rthym_trace(rthym_solver(rig, orifice, DURATION)())
    prescribed = rthym_trace(rthym_solver(rig, flow, DURATION)())[1]
    pairs = {
        "rthym-moc, elastic": (heads(elastic, orifice, times), theirs),
        "rthym-moc, elastic, flow prescribed": (heads(elastic, flow, times), prescribed),
        "NumPy, elastic": (heads(elastic, orifice, times), numpy_heads(elastic, orifice, times)),
        "NumPy, with creep": (heads(rig, orifice, TIMES), numpy_heads(rig, orifice, TIMES)),
    }
    for name, (ours, other) in pairs.items():
        percent = 100 * float(np.sqrt(np.mean((ours - other) ** 2))) / joukowsky
        require(f"The traces of this solver and {name}, in % of Joukowsky,", percent, 0.5)
        yield f"Trace against {name}", f"{percent:.2f}% of Joukowsky (RMS)", ""


def evaluations(rig: Rig, problem: calib.Problem) -> Rows:
    two, dense = calib.Problem(recorded(pipe((271.7, 116.5)))), calib.Problem(recorded(pipe(), 10 * RATE))
    walkers = np.random.default_rng(0).multivariate_normal(problem.best, problem.covariance, WALKERS)
    if not np.isfinite(problem.log_prob(walkers)).all():
        sys.exit("A walker lies outside the bounds, and would cost nothing.")

    def log_prob(threads: int | None) -> None:
        use_threads(threads)
        problem.log_prob(walkers)

    jobs: dict[str, Callable[[], object]] = {
        "rthym-moc, elastic": rthym_solver(rig, Scheme(REACHES), DURATION),
        "rthym-moc, elastic, flow prescribed": rthym_solver(rig, Scheme(REACHES, closure="flow"), DURATION),
        "NumPy solver": partial(numpy_heads, rig, Scheme(REACHES), TIMES),
        "`heads`, the solver alone": partial(heads, rig, Scheme(REACHES), TIMES),
        "`problem.residual`": partial(problem.residual, problem.parameters),
        "`problem.residual`, two sensors": partial(two.residual, two.parameters),
        "`problem.residual`, ten times the samples": partial(dense.residual, dense.parameters),
        "`problem.log_prob` per walker, one core": partial(log_prob, 1),
        "`problem.log_prob` per walker": partial(log_prob, None),
    }
    best = best_times(jobs, rounds=150, spell=0.005)
    for name, seconds in best.items():
        seconds /= WALKERS if "walker" in name else 1
        yield name, show(seconds), f"{best['rthym-moc, elastic'] / seconds:.3g} × rthym-moc's speed"


def fits(case: calib.Case, problem: calib.Problem) -> Rows:
    def check(name: str, point: Point) -> None:
        apart = np.abs(problem.misfit.vector(point) - problem.misfit.vector(TRUTH))
        require(
            f"{name} and the truth, in standard errors,", max(apart / np.diag(problem.covariance) ** 0.5), 3
        )

    # One problem on each solver, with the same weights, bounds and start.
    objective = replace(problem.solution.objective, misfit=Misfit(NumpyTransient.from_case(case)))
    plain, start, ends = calib.Problem(replace(problem.solution, objective=objective)), problem.parameters, {}
    for name, factor in {"a": 1.02, "J1": 1.4, "J2": 0.7, "t0": 0.96, "TF": 1.3}.items():
        start[name].value *= factor

    def minimise(one: calib.Problem) -> None:
        ends[one] = lmfit.minimize(one.residual, start, method="least_squares")

    best = best_times({one: partial(minimise, one) for one in (problem, plain)}, rounds=3, spell=3)
    for one, end in ends.items():
        check("lmfit's fit", one.to_si(end.params))
    calls = f"{ends[problem].nfev} and {ends[plain].nfev} residuals"
    yield _against_numpy(f"`lmfit.minimize` from one start ({calls})", best[problem], best[plain])

    slow, theirs = timed(lambda: calib.fit(calib.Problem(NumpyTransient.from_case(case))))
    fast, ours = timed(lambda: [calib.fit(case) for _ in range(10)])
    for result in (ours[0], theirs):
        check("A whole fit", result.best)
    yield _against_numpy("`calib.fit`, with no start values", fast / len(ours), slow)


def _against_numpy(name: str, ours: float, theirs: float) -> tuple[str, str, str]:
    return name, f"{show(ours)}; {show(theirs)} on NumPy", f"{theirs / ours:.0f} × NumPy's speed"


def sampling(problem: calib.Problem) -> Rows:
    seconds, result = min(
        (timed(partial(calib.sample, problem, seed=1)) for _ in range(2)), key=lambda run: run[0]
    )
    if not result.posterior["converged"]:
        sys.exit("The sampler did not converge.")
    ess = result.posterior["ess"]
    yield (
        f"`calib.sample` to convergence ({ess:.0f} effective samples)",
        show(seconds),
        f"{ess / seconds:.0f} a second",
    )


def costs(rig: Rig) -> Rows:
    """What each choice costs, against the benchmark's own solve."""

    def solve(
        rig: Rig = rig, reaches: int = REACHES, friction: str = "steady", times: Array = TIMES
    ) -> partial:
        return partial(heads, rig, Scheme(reaches, friction), times)

    jobs = {f"Friction `{name}`": solve(replace(rig, k=0.02), friction=name) for name in FRICTIONS}
    for count in (0, 3, 4, 8):
        jobs[f"{count} creep elements"] = solve(
            replace(rig, creep=[(1e-10, 0.05 * 2**k) for k in range(count)])
        )
    jobs["Ten times the duration (10 × the updates)"] = solve(times=np.arange(0, 10 * DURATION, 1 / RATE))
    jobs["Ten times the reaches (100 × the updates)"] = solve(reaches=10 * REACHES)
    best = best_times(jobs, rounds=150, spell=0.002)
    base = best.pop("Friction `steady`")
    for name, seconds in best.items():
        yield name, show(seconds), f"{seconds / base:.3g} × the solver's time"
    fine = {name: solve(reaches=4 * REACHES, friction=name) for name in ("steady", "vardy-brown")}
    steady, unsteady = best_times(fine, rounds=200, spell=0.002).values()
    yield (
        f"Friction `vardy-brown`, {4 * REACHES} reaches",
        show(unsteady),
        f"{unsteady / steady:.3g} × `steady` there",
    )


def memory() -> Rows:
    """The rise in a fresh process's peak, which sees the kernel's own allocations too."""

    def peak(reaches: int) -> int:
        imports = "from benchmark_pipe import *; from models.transient import *"
        solve = f"{imports}; heads(true_rig(), Scheme({reaches}), TIMES)"
        return run_fresh([sys.executable, "-c", solve], Path(__file__).parent)[1]

    base, rig = peak(REACHES), true_rig()
    for reaches in (10 * REACHES, 100 * REACHES):
        updates = reaches**2 * DURATION * rig.a / rig.length
        yield (
            f"Peak memory at {reaches:,} reaches, over that at {REACHES}",
            f"{(peak(reaches) - base) / 1e6:+.0f} MB",
            f"nodes × steps would take {8 * updates / 1e6:,.0f} MB",
        )


def main(names: list[str], folder: Path) -> None:
    rig, case, ours = true_rig(), recorded(pipe()), Install(ROOT, folder)
    problem = calib.Problem(case)
    # Nothing is measured until its rows are read.
    parts: dict[str, Iterable[Rows]] = {
        "solver": (agreement(rig), evaluations(rig, problem), costs(rig), arithmetic(), memory()),
        "lines": (lines(), cavities()),
        "fits": (fits(case, problem), sampling(problem)),
        "release": (against_the_release(ours),),
        "options": (options(ours),),
        "start-up": (start_up(ours),),
        "campaigns": (campaigns(ours),),
    }
    if not set(names) <= set(parts):
        sys.exit(f"The parts are: {', '.join(parts)}.")
    for name in names or parts:
        print(f"\n{name}\n\n| | Measured | Ratio |\n|---|---|---|")
        for row in chain(*parts[name]):
            print("|", " | ".join(row), "|", flush=True)
    print(f"\n{machine('rthym-moc')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1:], Path(scratch))
