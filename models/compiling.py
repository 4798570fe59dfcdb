"""How the kernels are compiled and cached."""

import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import register_jitable

# Fused multiply-adds only: full fast-math would assume away the NaN that marks a failed set.
# No entry for C is needed, and making one would compile every function twice.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}

# A part of a kernel. It remains a plain function when called from Python.
compiled = register_jitable(**_OPTIONS, _nrt=True)
# A part that does not allocate. With no reference counts it compiles faster, and its slices cost nothing.
shared = register_jitable(**_OPTIONS, _nrt=False)
# Such a part that runs at every step, and so is copied into its callers.
inner = register_jitable(**_OPTIONS, _nrt=False, forceinline=True)

# An index of this type cannot count from the end. That saves a test, and lets loops over it vectorise.
unsigned: Any = np.uint64

# Typed as read-only so that one compilation serves writable and read-only arrays alike.
VECTOR, MATRIX = (types.Array(types.float64, ndim, "C", readonly=True) for ndim in (1, 2))
INTEGERS = types.Array(types.int64, 1, "C", readonly=True)

# What a kernel can call or read, within `models`. A change to anything else leaves the cache alone.
_SOURCES = ("batches.py", "common.py", "compiling.py", "pipeline/**/*.py", "transient/**/*.py")
_CALLERS = ("first_order.py",)  # of kernels, which never call back


@contextmanager
def _uncollected() -> Iterator[None]:
    """Compiling makes millions of objects that live on, and searching them for garbage takes a fifth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_uncollected()
def kernel(function: Callable[..., None], signature: Any, variant: str) -> Callable[..., None]:
    """Compile an entry point that releases the GIL, through the disk cache where there is one."""
    # numba watches the entry point's file alone, and names the cache after the function. With a digest of
    # every source in that name, a changed callee cannot be served stale.
    function.__qualname__ = f"{function.__name__}_{variant}_{source_digest(Path(__file__).parent)}"
    _name_parts(function, variant)
    options = {"nogil": True, **_OPTIONS}
    # A damaged cache file can raise anything as it is unpickled. A fault of the code comes up again below.
    with suppress(Exception):
        return njit(signature, cache=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no folder to cache in, or a full disk
        njit(cache=True, **options)(function).recompile()  # with no signature, this only empties the index
        return njit(signature, cache=True, **options)(function)
    return njit(signature, **options)(function)


def _name_parts(function: Callable[..., None], variant: str) -> None:
    """Give the nested functions that a kernel encloses a name in their module.

    numba's cache key pickles them. With no name they go in whole, and differ once Python has cached their bytecode.
    """
    for part in (cell.cell_contents for cell in function.__closure__ or ()):
        if "<locals>" in getattr(part, "__qualname__", ""):
            part.__qualname__ = f"{part.__name__}_{variant}"
            setattr(sys.modules[part.__module__], part.__qualname__, part)


def source_digest(models: Path) -> str:
    """A short hash of all the source that a kernel can call, given the `models` folder."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources(models))).hexdigest()[:12]


def sources(models: Path) -> list[Path]:
    """The files of that source."""
    return sorted(file for pattern in _SOURCES for file in models.glob(pattern) if file.name not in _CALLERS)
