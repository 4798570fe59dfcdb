"""How near the solver comes to what one core's arithmetic allows. `benchmark.py` prints it."""

from functools import partial

import numpy as np
from benchmark_pipe import TIMES, true_rig
from measuring import Rows, best_times
from numba import njit

from models.transient import Scheme, heads, work
from models.transient.lanes import LANES, load, store

# Additions and multiplications in one node update, counted in models/transient/lean.py. Those of friction's
# slow terms count a quarter.
OPERATIONS = {"steady": 21, "vardy-brown": 36}
REACHES, TURNS = 256, 100_000
CHAINS = 10  # independent of each other, and enough to keep every multiplier busy


@njit
def multiply_and_add(x: np.ndarray, factor: float) -> None:
    a, b, c, d, e = load(x, 0), load(x, 1), load(x, 2), load(x, 3), load(x, 4)
    f, g, h, i, j = load(x, 5), load(x, 6), load(x, 7), load(x, 8), load(x, 9)
    for _ in range(TURNS):
        a, b, c, d, e = (
            a * factor + 1.0,
            b * factor + 1.0,
            c * factor + 1.0,
            d * factor + 1.0,
            e * factor + 1.0,
        )
        f, g, h, i, j = (
            f * factor + 1.0,
            g * factor + 1.0,
            h * factor + 1.0,
            i * factor + 1.0,
            j * factor + 1.0,
        )
    store(x, 0, a + b + c + d + e + f + g + h + i + j)


def arithmetic() -> Rows:
    rig = true_rig()
    jobs = {name: partial(heads, rig, Scheme(REACHES, name), TIMES) for name in OPERATIONS}
    best = best_times(jobs | {"limit": partial(multiply_and_add, np.ones(CHAINS + LANES), 0.5)}, 200, 0.002)
    limit = 2 * CHAINS * LANES * TURNS / best["limit"]
    yield "Multiply-adds alone, one core", f"{limit / 1e9:.0f} GFLOP/s", ""
    for name, operations in OPERATIONS.items():
        rate = operations * work(rig, Scheme(REACHES), TIMES[-1] - rig.valve.t0) / best[name]
        yield (
            f"`heads`, `{name}`, {REACHES} reaches",
            f"{rate / 1e9:.0f} GFLOP/s",
            f"{rate / limit:.0%} of that",
        )
