import numpy as np
import pytest
from synthetic import clean_record, lab_rig, noisy, to_fit
from typer.testing import CliRunner

import calib
from calib.cli import app

# The thesis's HDPE rig and its run 7.
TRUTH = {"Q0": "2.1 m^3/h", "H0": 36.3, "f": 0.04, "a": 413, "t0": 0.2, "TC": 0.15, "TF": 0.35, "C1": 0.37}
TRUTH |= {"J1": 0.15e-9, "tau1": 0.05, "J2": 0.55e-9, "tau2": 0.25}


@pytest.fixture(scope="session")
def lab_clean():
    """The synthetic laboratory rig's record, from a fine grid, with no noise."""
    return clean_record(lab_rig())


@pytest.fixture(scope="session")
def lab_case(lab_clean):
    """A sound case: that record with 1% white noise, and seven parameters to fit."""
    return to_fit(lab_rig(), noisy(lab_clean, 1))


@pytest.fixture(scope="session")
def lab_problem(lab_case):
    return calib.Problem(lab_case)


@pytest.fixture(scope="session")
def lab_fit(lab_problem):
    return calib.fit(lab_problem)


@pytest.fixture(scope="session")
def lab_posterior(lab_problem):
    return calib.sample(lab_problem, seed=1)


def make_rig(positions=(35.1, 17.55), model=None, elastic=False, direct=False, **parameters):
    changes = dict.fromkeys(("J1", "tau1", "J2", "tau2") if elastic else ())
    changes |= {"TC": None, "C1": None, "TF": 0.03, "H0": 100} if direct else {}
    return calib.Case(
        pipe={"length": 35.1, "diameter": 0.02, "thickness": 0.003, "poisson": 0.46},
        fluid={"density": 998.2, "kinematic_viscosity": 1e-6, "bulk_modulus": 2.2e9},
        model={"valve": "linear" if direct else "two-stage"} | (model or {}),
        parameters={name: v for name, v in (TRUTH | changes | parameters).items() if v is not None},
        sensors=[{"column": f"h{n}", "position": x, "unit": "m"} for n, x in enumerate(positions, 1)],
    )


def make_record(case, noise=0.01, seed=0, fit=(), duration=3.0, rate=500):
    """The case with a record of itself. The noise is a share of the first rise."""
    frame = calib.simulate(case, duration=duration, rate=rate)
    rise = frame.h1.max() - frame.h1.iloc[0]
    frame += noise * rise * np.random.default_rng(seed).standard_normal(frame.shape)
    return case.replace(record={"data": frame}, parameters=dict.fromkeys(fit, "fit"))


@pytest.fixture(scope="session")
def rig():
    return make_rig


@pytest.fixture(scope="session")
def recorded():
    return make_record


@pytest.fixture
def run():
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
