"""Drawing a report's figures on two cores. matplotlib holds the GIL, and a fresh process would import it again."""

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

T = TypeVar("T")

_allowed = False


def allow_forks() -> None:
    """For the command alone. A program of the user's may have threads whose locks a fork would leave held."""
    global _allowed
    _allowed = sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1


def mapped(job: Callable[[str], T], names: Sequence[str], aside: Sequence[str]) -> dict[str, T]:
    """The job for each name. Those `aside` go to a forked process, where that is allowed."""
    if not (_allowed and aside):
        return {name: job(name) for name in names}
    quiet = (signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is this process's to report
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), signal.signal, quiet) as pool:
        # The only other threads are the solver's, which are idle.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pending = {name: pool.submit(job, name) for name in aside}
        done = {name: job(name) for name in names if name not in pending}
        return {name: pending[name].result() if name in pending else done[name] for name in names}
