import numpy as np
import pytest

import calib


@pytest.fixture(scope="session")
def clean():
    """The demo's record, 1501 rows at 500 Hz: time in seconds and two pressures, each with three decimals."""
    return np.loadtxt(calib.datasets() / "examples/hdpe/record.csv", delimiter=",", skiprows=2)


@pytest.fixture
def save(tmp_path):
    def write(content, name="run.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
