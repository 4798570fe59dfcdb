"""Ctrl-C, sent as a terminal sends it: to a command and all its workers."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import calib

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups to signal")

PATIENCE = 180  # s, after which a test that has hung fails
# A grid so fine that sampling is still under way when the interrupt comes.
RUN = 'include = "case.toml"\nmodel.reaches = 128\n'


@pytest.fixture
def folder(tmp_path):
    for name in ("case.toml", "record.csv"):
        shutil.copy(calib.datasets() / "examples/hdpe" / name, tmp_path)
    for name in ("one", "two"):
        (tmp_path / f"{name}.toml").write_text(RUN)
    return tmp_path


def wait_for(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def interrupted(folder, words, sign):
    """Run Python, and press Ctrl-C once a file matches `sign`. Gives the exit status and standard error."""
    process = subprocess.Popen(
        [sys.executable, *words],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell starts a job in the background with Ctrl-C ignored, and so would be these tests.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: any(folder.glob(sign)) or process.poll() is not None)
        os.killpg(process.pid, signal.SIGINT)
        # The workers hold the pipe too, so it ends only once they all have.
        errors = process.communicate(timeout=PATIENCE)[1]
    finally:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    return process.returncode, errors


def test_a_sampling_fit_says_how_to_resume(folder):
    words = ["-m", "calib", "fit", "one.toml", "--mcmc", "--out", "out"]
    said = "Stopped. Run the same again to resume from the checkpoint in out.\n"
    assert interrupted(folder, words, "out/checkpoint-*") == (130, said)
    assert [file.name[:11] for file in (folder / "out").iterdir()] == ["checkpoint-"]


def test_a_campaign_takes_its_workers_with_it(folder):
    words = ["-m", "calib", "campaign", "one.toml", "two.toml", "--mcmc", "--jobs", "2", "--out", "out"]
    status, said = interrupted(folder, words, "out/*/checkpoint-*")
    assert status == 130 and said.startswith("Stopped. Run the same again") and said.count("\n") == 1
    assert {file.name[:11] for file in folder.glob("out/*/*")} == {"checkpoint-"}


def test_python_gets_the_interrupt_while_the_workers_are_still_starting(folder):
    script = """
import multiprocessing, pathlib, threading, time, calib

def tell():
    while len(multiprocessing.active_children()) < 2:
        time.sleep(0.01)
    pathlib.Path("started").touch()

threading.Thread(target=tell, daemon=True).start()
try:
    calib.campaign(["one.toml", "two.toml"], "out", mcmc=True, jobs=2)
except KeyboardInterrupt:
    raise SystemExit(7 + len(multiprocessing.active_children()))
"""
    assert interrupted(folder, ["-c", script], "started") == (7, "")
    assert not (folder / "out").exists()


def test_an_interrupt_that_a_callback_swallows_still_stops_the_command(folder):
    script = """
import pathlib, sys, time, calib, calib.cli

class Swallowing:
    def __del__(self):
        pathlib.Path("inside").touch()
        time.sleep(999)

def load_case(*_):
    Swallowing()
    for _ in range(99999):
        time.sleep(0.01)

calib.load_case = load_case
sys.argv = ["calib", "fit", "one.toml"]
calib.cli.main()
"""
    assert interrupted(folder, ["-c", script], "inside") == (130, "Stopped.\n")
