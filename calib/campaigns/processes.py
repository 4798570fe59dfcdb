"""A pool of local processes that are deaf to Ctrl-C, and end at once when their parent stops."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from types import ModuleType


@contextmanager
def process_pool(count: int) -> Iterator[ProcessPoolExecutor]:
    """Submit to it within `spawning`."""
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _prepare)
    try:
        yield pool
    except BaseException:
        _kill(pool)
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def spawning() -> Iterator[None]:
    """What a new process must find as it starts."""
    with ExitStack() as stack:
        # It runs the main script again, unless that is hidden; and ours need nothing from it.
        stack.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        # It inherits the mask, which keeps Ctrl-C from it while it imports, before `_prepare` can.
        if sys.platform != "win32":
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _prepare() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _kill(pool: ProcessPoolExecutor) -> None:
    """`shutdown` would wait for the running fits, and only Python 3.14 has a public way not to."""
    for process in list(pool._processes.values()):
        process.kill()
    # The pool would wait for ever for the rest of a result that was on its way.
    pool._result_queue._writer.close()  # type: ignore[attr-defined]
