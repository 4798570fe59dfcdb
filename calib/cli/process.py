"""What the command may do to a process that is its own, and must not do to a program that calls it."""

import gc
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from calib.cli.stopping import ignore_interrupts, take_over_interrupts

# Importing the libraries makes millions of objects that live on, and searching them for garbage is wasted.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

_is_ours = False


def take_over() -> None:
    global _is_ours
    _is_ours = True
    take_over_interrupts()
    # A console that cannot show a character must not end the run.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # Our matrices are small, and idle BLAS threads spin on the cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def leave() -> None:
    ignore_interrupts()
    gc.freeze()  # which spares a last search on exit


def preparing_figures(wanted: bool, sampling: bool) -> AbstractContextManager[None]:
    """Within this, another core gets ready to draw a result's report."""
    from calib.output.forking import assisted
    from calib.output.warm_up import warm_up

    return assisted(partial(warm_up, sampling)) if wanted and _is_ours else nullcontext()
