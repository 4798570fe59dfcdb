"""The speed of a line beside one plain pipe's, and of cavities beside rthym-moc's. `benchmark.py` prints it."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import rthym_moc as rthym
from measuring import Rows, best_times, show
from peers import rthym_solver

# The lines are those of the tests, which are not installed.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from models.pipeline import Cavities, Leak
from models.transient import Scheme, heads
from tests.models.transient.lines import as_line, with_pipe
from tests.models.transient.rigs import HDPE, linear, pipe


def lines() -> Rows:
    """Three creeping pipes and a leak, with the plain pipe's transit time and so with its node updates."""
    rig, times = replace(HDPE, f=0.023, positions=(HDPE.length,)), np.arange(0, 20, 0.01)
    line = as_line(rig, (0.3, 0.25, 0.45), devices=[Leak(100.0, 3e-6)])
    line = with_pipe(with_pipe(line, 0, diameter=0.06), 2, diameter=0.045)
    schemes = [Scheme(reaches, name) for name in ("steady", "vardy-brown") for reaches in (64, 128, 256)]
    solves = {"rig": rig, "plain": as_line(rig), "line": line}
    jobs = {(name, s): partial(heads, one, s, times) for s in schemes for name, one in solves.items()}
    best = best_times(jobs, rounds=200, spell=0.002)
    plain = best["plain", schemes[0]]
    yield (
        "One plain pipe as a `Pipeline`",
        show(plain),
        f"{plain / best['rig', schemes[0]]:.2f} × its time as a `Rig`",
    )
    for scheme in schemes:
        name, seconds = (
            f"Three pipes and a leak, `{scheme.friction}`, {scheme.reaches} reaches",
            best["line", scheme],
        )
        yield name, show(seconds), f"{seconds / best['rig', scheme]:.2f} × one plain pipe's time"


def cavities() -> Rows:
    """The Adelaide rig through many collapses. The two cavity models differ, so only the times are compared."""
    rig = pipe(37.23, 0.0221, 0.0016, 0.34, speed=1.4, a=1319.0, H0=22.0, valve=linear(0.009, 0.01))
    rig, scheme, duration = replace(rig, f=0.0233, positions=(rig.length,)), Scheme(64), 1.0
    theirs = rthym_solver(rig, scheme, duration, cavitation_model=rthym.CavitationModel.DVCM)
    ours = partial(heads, as_line(rig, cavities=Cavities()), scheme, np.linspace(0, duration, 1001))
    best = best_times({"rthym-moc, vapour cavities": theirs, "`heads`, gas cavities": ours}, rounds=50)
    for name, seconds in best.items():
        yield name, show(seconds), f"{best['rthym-moc, vapour cavities'] / seconds:.3g} × rthym-moc's speed"
