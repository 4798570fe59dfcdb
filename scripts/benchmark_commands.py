"""Whole commands in fresh processes, beside those of the first release. `benchmark.py` prints them."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from benchmark_pipe import TRUTH
from measuring import Rows, best_times, show, timed
from synthetic import clean_record, noisy

import calib

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "55ad7bc"
LONG_SOUND = ROOT.parent / "shared" / "imperfect" / "long-sound" / "case.toml"
DEMO = ROOT / "datasets" / "examples" / "hdpe" / "case.toml"
ROUNDS, SAMPLING_ROUNDS, COPIES = 5, 2, 10
NOISE = 0.005  # of the largest rise in head
LEAK = {"name": "hole", "kind": "leak", "position": 101.9, "area": 2e-6}  # loses 6% of the flow

CASE = """\
[pipe]
length = "271.7 m"
diameter = "50.6 mm"
thickness = "6.2 mm"
poisson = 0.46

[fluid]
temperature = "20 degC"

[model]
valve = "linear"
friction = "vardy-brown"
{grid}

[parameters]
Q0 = "1 L/s"
H0 = 45.5
f = 0.024
tau1 = 0.05
tau2 = 0.25
a = "fit"
J1 = "fit"
J2 = "fit"
t0 = "fit"
TF = "fit"

[record]
file = "{name}.csv"
time = "time"

[[sensors]]
column = "h1"
position = 271.7
unit = "m"

[[sensors]]
column = "h2"
position = 135.85
unit = "m"
"""


@dataclass(frozen=True)
class Install:
    """A source tree, run as an installed package is: with caches of its bytecode and kernels, here in `folder`."""

    source: Path
    folder: Path

    def python(self, *words: object, kernels: str = "kernels") -> str:
        caches = {"NUMBA_CACHE_DIR": kernels, "PYTHONPYCACHEPREFIX": "bytecode"}
        environment = os.environ | {name: str(self.folder / path) for name, path in caches.items()}
        environment |= {"PYTHONPATH": str(self.source), "PYTHONDONTWRITEBYTECODE": ""}
        command = [sys.executable, *map(str, words)]
        run = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{run.stderr}")
        return run.stdout

    def calib(self, *words: object, kernels: str = "kernels") -> str:
        """Into an empty folder, so that nothing resumes."""
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        return self.python("-m", "calib", *words, "--out", "out", kernels=kernels)

    def result(self) -> dict:
        return json.loads((self.folder / "out" / "result.json").read_bytes())


def released(folder: Path) -> Install | None:
    """The first release, from the checkout's history if it has any."""
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder / "release" / "source", filter="data")
    return Install(folder / "release" / "source", folder / "release")


def write_case(folder: Path, name: str, closure: float, grid: str = "", devices: tuple = ()) -> Path:
    """A case and its noisy record. The case says nothing of the `devices` that the rig has."""
    text = CASE.format(name=name, grid=grid)
    rig = calib.Case(**tomllib.loads(text) | {"devices": list(devices)})
    record = clean_record(rig.replace(parameters=TRUTH | {"TF": closure}), 20.0, 100.0, 1024)
    noisy(record, seed=0, level=NOISE).to_csv(folder / f"{name}.csv", index_label="time")
    (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    return folder / f"{name}.toml"


def against_the_release(ours: Install) -> Rows:
    if not (theirs := released(ours.folder)):
        yield f"Against {RELEASE}", "skipped: git cannot find that commit here", ""
        return
    cases = {"a sharp closure": write_case(ours.folder, "sharp", 0.04, "reaches = 256")}
    if LONG_SOUND.exists():
        cases["`long-sound`"] = LONG_SOUND
    else:
        yield "`long-sound`", "skipped: ../shared is absent", ""
    for install in (ours, theirs):
        install.calib("fit", next(iter(cases.values())))  # which fills the caches
    for name, case in cases.items():
        for options, rounds in (((), ROUNDS), (("--mcmc",), SAMPLING_ROUNDS)):
            best = best_times(
                {one: partial(one.calib, "fit", case, *options) for one in (ours, theirs)}, rounds, 0
            )
            detail = f"{ours.result()['run']['grid']['reaches']} reaches"
            if options:
                posteriors = [one.result()["posterior"] for one in (ours, theirs)]
                if not all(posterior["converged"] for posterior in posteriors):
                    sys.exit(f"The sampler did not converge on {name}.")
                detail += ", {:.0f} and {:.0f} effective samples".format(*(p["ess"] for p in posteriors))
            yield (
                f"`{' '.join(('calib fit', *options))}`, {name} ({detail})",
                f"{show(best[ours])}; {show(best[theirs])} at {RELEASE}",
                f"{best[theirs] / best[ours]:.2f} × the release's speed",
            )


def _against_the_first(jobs: dict[str, Callable[[], object]], first: str) -> Rows:
    for job in jobs.values():
        job()  # which fills the caches
    best = best_times(jobs, ROUNDS, 0)
    for name, seconds in best.items():
        yield name, show(seconds), f"{seconds / next(iter(best.values())):.2f} × {first}"


def options(ours: Install) -> Rows:
    fit = partial(ours.calib, "fit", write_case(ours.folder, "leaking", TRUTH["TF"], devices=(LEAK,)))
    jobs = {"`calib fit` of a rig with a leak that its case lacks": fit}
    jobs |= {f"The same with `{flag}`": partial(fit, flag) for flag in ("--no-report", "--refine")}
    yield from _against_the_first(jobs, "the plain fit's time")


def start_up(ours: Install) -> Rows:
    jobs = {
        '`python -c "import lmfit"`': partial(ours.python, "-c", "import lmfit"),
        "`calib --help`": partial(ours.python, "-m", "calib", "--help"),
        "`calib fit` of the demo, warm": partial(ours.calib, "fit", DEMO),
    }
    yield from _against_the_first(jobs, "the import's time")
    warm, cold = (timed(partial(ours.calib, "fit", DEMO, kernels=cache))[0] for cache in ("kernels", "cold"))
    yield "`calib fit` of the demo, cold", show(cold), f"{cold / warm:.2f} × its warm time"
    line = "from tests.models.transient.lines import *; heads(SPECIMEN, Scheme(4), [0.0])"
    seconds = timed(partial(ours.python, "-c", line, kernels="cold"))[0]
    yield "The first solve of a line, cold", show(seconds), f"{seconds / warm:.2f} × the demo's warm time"


def campaigns(ours: Install) -> Rows:
    """The bundled series, and then it and its repeats with a little more noise."""
    series, runs = sorted((ROOT / "datasets" / "series").glob("*.toml")), []
    for copy in range(1, COPIES):
        for case in series:
            runs.append(ours.folder / f"{case.stem}-{copy}.toml")
            record = pd.read_csv(case.with_suffix(".csv"), comment="#", index_col=0)
            noisy(record, seed=len(runs), level=NOISE).to_csv(runs[-1].with_suffix(".csv"))
            runs[-1].write_text(case.read_text("utf-8").replace(case.stem, runs[-1].stem), "utf-8")
    one = best_times({"fit": partial(ours.calib, "fit", series[0])}, 2, 0)["fit"]
    for cases in (series, series + runs):
        seconds = timed(partial(ours.calib, "campaign", *cases))[0]
        ratio = one * len(cases) / seconds
        yield (
            f"`calib campaign` of {len(cases)} runs",
            show(seconds),
            f"{ratio:.1f} × the speed of a command for each",
        )
