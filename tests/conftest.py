import os
from pathlib import Path

import pytest
from hypothesis import settings

# Tests run side by side, and BLAS threads that wait on a busy core slow them many times over.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference solutions, measured records and logger files that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("../shared, with the reference solutions and measured records, is absent")
    return folder
