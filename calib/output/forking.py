"""Drawing a report on the other cores.

matplotlib holds the GIL, and takes most of a second to load. So a command forks an assistant as it starts, which
loads it while the fit runs, and then shares the figures among forks of its own. They return bytes, and touch no file.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

T = TypeVar("T")

_assistant: Connection | None = None
_cores = 1  # that `mapped` may use


@contextmanager
def assisted(prepare: Callable[[], object]) -> Iterator[None]:
    """For the command alone. A program of the user's may have threads whose locks a fork would leave held."""
    global _assistant
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) == 1:
        yield
        return
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_assist, args=(prepare, theirs, ours))
    process.start()
    theirs.close()
    group = process.pid or 0
    # In a group of its own it is spared Ctrl-C, which is this process's to report, and ends with its forks.
    with suppress(OSError):
        os.setpgid(group, group)
    _assistant = ours
    try:
        yield
    finally:
        _assistant = None
        ours.close()
        with suppress(OSError):
            os.killpg(group, signal.SIGKILL)
        process.join()


def aside(job: Callable[[], T]) -> Callable[[], T]:
    """Start the job in the assistant. What is returned waits for it, or does it here if no assistant has."""
    global _assistant
    assistant, _assistant = _assistant, None
    if assistant is None:
        return job

    def outcome() -> T:
        with suppress(EOFError, OSError):
            return assistant.recv()
        return job()

    with suppress(OSError):
        assistant.send(job)
    return outcome


def mapped(job: Callable[[str], T], names: Sequence[str]) -> list[T]:
    """The job for each name: within the assistant on several cores, and elsewhere in turn."""
    if (workers := min(_cores, len(names))) < 2:
        return list(map(job, names))
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        return list(pool.map(job, names))


def _assist(prepare: Callable[[], object], ours: Connection, theirs: Connection) -> None:
    global _cores
    theirs.close()
    _cores = len(os.sched_getaffinity(0))
    # The command does a job that fails here again, and reports the error in its own way.
    with suppress(BaseException):
        prepare()
        ours.send(ours.recv()())
