from dataclasses import replace

import pytest

import calib


@pytest.fixture(scope="session")
def fitted():
    return calib.fit(calib.datasets() / "examples" / "hdpe" / "case.toml")


@pytest.fixture(scope="session")
def bare(fitted):
    """A result with no figure, which is quick to save."""
    return replace(fitted, traces={}, curves={}, names=(), covariance=fitted.covariance[:0, :0])
