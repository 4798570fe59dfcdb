import pytest
from synthetic import clean_record, lab_rig, noisy, to_fit

import calib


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
