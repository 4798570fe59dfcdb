import gc
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import settings

# Tests run side by side, and BLAS threads that wait on a busy core slow them many times over.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The libraries' millions of objects live on, and searching them for garbage is wasted.
gc.set_threshold(100_000)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Solves that compile the kernels which most tests use, in two shares that take about as long.
_SETUP = """from models.transient import FRICTIONS, Scheme, heads
from tests.models.transient.lines import HDPE, SPECIMEN
"""
_WARM_UPS = (
    "heads(SPECIMEN, Scheme(4), [0.0])",
    "for friction in FRICTIONS: heads(HDPE, Scheme(4, friction), [0.0])",
)


def pytest_sessionstart(session):
    """Fill the cache before the workers start, since each would otherwise compile every kernel for itself."""
    if session.config.getoption("numprocesses", None) and not hasattr(session.config, "workerinput"):
        root = session.config.rootpath
        for run in [subprocess.Popen([sys.executable, "-c", _SETUP + job], cwd=root) for job in _WARM_UPS]:
            run.wait()  # a fault is for the tests to report


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("slow") is not None)


def pytest_runtest_setup(item):
    """A slow or busy machine would take CI past its time limit, so `.ci/run` sets a last start for slow tests."""
    if item.get_closest_marker("slow") and time.time() > float(os.environ.get("SLOW_TESTS_UNTIL", "inf")):
        pytest.skip(f"NOT RUN, for lack of time: {item.nodeid}")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference solutions, measured records and logger files that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("../shared, with the reference solutions and measured records, is absent")
    return folder
