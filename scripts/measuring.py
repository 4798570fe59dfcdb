"""Time and memory, for the benchmarks. Peak memory needs Linux or macOS."""

import math
import os
import platform
import random
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
Rows = Iterator[tuple[str, str, str]]  # of a table: what was measured, the figure, and its ratio to another

_SPACERS, _SPACER_BYTES = 4, (1_000, 12_000)

# A child's peak starts at its parent's size, so a small process stands between it and the benchmark.
_WATCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def timed(job: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    outcome = job()
    return time.perf_counter() - start, outcome


def best_times(jobs: Mapping[T, Callable[[], object]], rounds: int, spell: float = 0.01) -> dict[T, float]:
    """Each job's mean time in its best turn, s.

    The jobs take turns of at least `spell` s, so that a busy moment hits the quick and the slow alike. Where its
    arrays happen to lie can slow a solve for as long as they stay there, so the heap is shifted for every round.
    """
    best, spacers = dict.fromkeys(jobs, math.inf), []
    for _ in range(rounds):
        spacers += [bytearray(random.randint(*_SPACER_BYTES)) for _ in range(_SPACERS)]
        for name, job in jobs.items():
            calls, spent = 0, 0.0
            while spent <= spell:
                calls, spent = calls + 1, spent + timed(job)[0]
            best[name] = min(best[name], spent / calls)
    return best


def run_fresh(command: Sequence[str | Path], folder: Path) -> tuple[float, int]:
    """A command's time in s, and its peak resident memory in bytes."""
    watched = [sys.executable, "-S", "-c", _WATCHER, *command]
    seconds, peak = timed(lambda: subprocess.check_output(watched, cwd=folder))
    return seconds, int(peak) * (1 if sys.platform == "darwin" else 1024)


def show(seconds: float) -> str:
    if seconds < 0.9995e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def machine(*more: str) -> str:
    """The hardware, its load and the versions that the figures go with."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "lmfit", *more))
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, load average "
        f"{os.getloadavg()[0]:.1f}; {platform.system()}, Python {platform.python_version()}, {versions}."
    )
