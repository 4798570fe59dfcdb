"""Splitting a batch over threads.

The kernels are serial and release the GIL. numba's own parallel loops would not survive both a fork and being
called from several threads, as a plain pool does.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

# Node updates that repay waking a thread.
_WORTH_A_THREAD = 300_000
_PIECES = 8  # for each thread, so that one which wakes late does not hold up the rest

_count: int | None = None


def use_threads(count: int | None) -> None:
    """Set how many threads share a batch; None is all usable cores. The results do not depend on it."""
    global _count
    if count is not None and count < 1:
        raise ValueError(f"the number of threads must be at least 1, not {count}")
    _count = count


def split(task: Callable[[int, int], None], sets: int, work: float) -> None:
    """Run task(begin, end) over all the sets, which come to about `work` node updates."""
    threads = _count or _usable_cores()
    parts = int(min(threads, sets, work / _WORTH_A_THREAD))
    if parts < 2:
        return task(0, sets)
    pieces = min(sets, _PIECES * parts)
    waiting = iter(range(pieces))

    def work_through() -> None:
        for piece in waiting:
            task(sets * piece // pieces, sets * (piece + 1) // pieces)

    pool = _pool(os.getpid(), threads - 1)
    others = [pool.submit(work_through) for _ in range(1, parts)]
    work_through()
    for other in others:
        other.result()


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool without its threads.
    return ThreadPoolExecutor(workers, thread_name_prefix="transient")


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
