"""The benchmark's pipe: 271.7 m of HDPE, from section 4.4 of Wang (2023)."""

import numpy as np
from synthetic import clean_record, noisy, to_fit

import calib
from calib.forward.transient.simulation import prepare
from models.transient import Rig
from models.transient.rig import plain_rig

REACHES, DURATION, RATE = 64, 20.0, 100.0
TRUTH = {"a": 425.0, "J1": 1.1e-10, "J2": 2.8e-10, "t0": 0.5, "TF": 0.13}
TIMES = np.arange(0, DURATION, 1 / RATE)


def pipe(positions: tuple[float, ...] = (271.7,)) -> calib.Case:
    return calib.Case(
        pipe={"length": 271.7, "diameter": 0.0506, "thickness": 0.0062, "poisson": 0.46},
        fluid={"temperature": "20 degC"},
        model={"valve": "linear", "friction": "steady", "reaches": REACHES},
        parameters=TRUTH | {"tau1": 0.05, "tau2": 0.25, "Q0": 1e-3, "H0": 45.5, "f": 0.023},
        sensors=[{"column": f"h{x}", "position": x, "unit": "m"} for x in positions],
    )


def true_rig() -> Rig:
    hydraulics, point = prepare(pipe())
    return plain_rig(hydraulics.rig(point), point["H0"])


def recorded(case: calib.Case, rate: float = RATE) -> calib.Case:
    """With a noisy record from a finer grid, every sample of which is fitted."""
    record = noisy(clean_record(case, DURATION, rate), seed=0)
    return to_fit(case, record, TRUTH).replace(record={"resample": rate})
