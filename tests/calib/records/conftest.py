import numpy as np
import pytest


@pytest.fixture(scope="session")
def clean():
    """A synthetic record at 2 kHz: time in seconds and two pressures, each with four decimals."""
    t = np.arange(400) / 2000
    wave = np.where(t > 0.02, np.exp(-6 * t) * np.tanh(5 * np.sin(120 * (t - 0.02))), 0)
    noise = np.random.default_rng(1).normal(0, 0.01, (2, len(t)))
    return np.column_stack([t, 3.5 + 6 * wave + noise[0], 3.4 + 4 * wave + noise[1]]).round(4)


@pytest.fixture
def save(tmp_path):
    def write(content, name="run.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
