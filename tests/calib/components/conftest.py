import numpy as np
import pytest
from synthetic import clean_record, lab_rig, to_fit

import calib

WALL = {
    "thickness": 0.003,
    "poisson": 0.46,
    "a": 413,
    "J1": 1.5e-10,
    "tau1": 0.05,
    "J2": 5.5e-10,
    "tau2": 0.25,
}


@pytest.fixture(scope="session")
def quick():
    """The laboratory rig, closed within 2L/a from a head that keeps it well above the vapour pressure."""
    return lab_rig(TC=None, C1=None, TF=0.05, Hv=60, Q0="0.8 m3/h").replace(model={"valve": "linear"})


@pytest.fixture(scope="session")
def as_line(quick):
    """That rig with other pipes. One that is not `like` another, and has no a, gets its wall."""

    def build(*pipes, **parameters):
        tables = [{"diameter": 0.02, "f": 0.04} | ({} if {"like", "a"} & set(p) else WALL) | p for p in pipes]
        moved = dict.fromkeys(("a", "J1", "J2", "tau1", "tau2", "f"))
        return quick.replace(pipe=None, pipes=tables, parameters=moved | parameters)

    return build


@pytest.fixture(scope="session")
def recorded():
    """The case with `names` to fit, and a record from a finer grid with noise of 1% of each sensor's swing."""

    def build(rig, names, seed=0):
        clean = clean_record(rig, 1.8, 300, 192)
        noise = (
            0.01 * np.ptp(clean.to_numpy(), axis=0) * np.random.default_rng(seed).standard_normal(clean.shape)
        )
        return to_fit(rig, clean + noise, names).replace(model={"reaches": 48})

    return build


@pytest.fixture(scope="session")
def recovers(recorded):
    """Fits `names` with no start values, and holds each to its truth."""

    def check(rig, names):
        result = calib.fit(recorded(rig, names))
        for name in names:
            truth, found = rig.settings()[name].value, result.parameters[name]
            assert abs(found.value - truth) < 3.5 * found.stderr < 0.3 * truth, name
        return result

    return check
