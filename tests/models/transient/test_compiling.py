"""The cache of compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import models
from models.compiling import kernel, sources
from models.transient import FRICTIONS
from models.transient.batch import solver

PROBE = """
from models.compiling import kernel
from models.transient.friction.quasi_steady import churchill

def probe():
    return churchill(1.0, 0.0)

compiled = kernel(probe, "float64()", "test")
print(round(compiled()), len(compiled.stats.cache_hits))
"""
# Prints the key under which numba would cache each kernel, and compiles none.
KEYS = """
from numba import njit
from models import compiling
from models.transient import FRICTIONS
from models.transient.batch import solver
from models.transient.line.batch import line_solver

compiling.njit = lambda signature, **options: njit(**options)
for friction in FRICTIONS.values():
    for found in (solver(friction.stepper), line_solver(friction.stepper)):
        print(*found._cache._index_key(None, found.targetctx.codegen())[-1])
"""


@pytest.fixture
def fresh_copy(tmp_path):
    """The `models` folder in `tmp_path`, with nothing cached."""
    shutil.copytree(
        Path(models.__file__).parent, tmp_path / "models", ignore=shutil.ignore_patterns("__pycache__")
    )


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path, fresh_copy):
    (tmp_path / "probe.py").write_text(PROBE)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-B", "probe.py"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert [run(), run()] == ["64 0", "64 1"]
    callee = tmp_path / "models/transient/friction/quasi_steady.py"
    callee.write_bytes(callee.read_bytes().replace(b"return 8 *", b"return 9 *"))
    assert run() == "72 0"


def test_a_kernel_keeps_its_key_once_python_has_cached_its_bytecode(tmp_path, fresh_copy):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", KEYS]
    first, second = (subprocess.check_output(command, cwd=tmp_path, env=environment) for _ in range(2))
    assert list(tmp_path.rglob("*.pyc")) and first.split() == second.split() != []


def test_the_digest_covers_every_compiled_file_and_spares_the_rest():
    folder = Path(models.__file__).parent
    compiled = {file for file in folder.rglob("*.py") if b"models.compiling import" in file.read_bytes()}
    assert folder / "transient/batch.py" in compiled <= set(sources(folder))
    assert folder / "wall.py" not in sources(folder)


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0), ("nbc", 0.5)])
def test_a_damaged_cache_is_made_again(tmp_path, monkeypatch, suffix, share):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def double(x):
        return 2 * x

    kernel(double, "float64(float64)", "test")
    (file,) = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(share * file.stat().st_size))
    assert kernel(double, "float64(float64)", "test")(2.0) == 4.0
    assert kernel(double, "float64(float64)", "test").stats.cache_hits


def test_the_solver_itself_is_cached():
    first = solver(FRICTIONS["steady"].stepper)
    again = solver.__wrapped__(FRICTIONS["steady"].stepper)
    assert again is not first and again.stats.cache_hits


def test_compiles_where_there_is_nowhere_to_cache():
    # numba finds no cache folder for a function with no source file, just as in a read-only install.
    namespace = {}
    exec(compile("def double(x): return 2 * x", "<nowhere>", "exec"), namespace)
    assert kernel(namespace["double"], "float64(float64)", "test")(2.0) == 4.0
