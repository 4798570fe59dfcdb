import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import calib
from calib.campaigns import workers
from calib.campaigns.fits import fit_apart

pytestmark = pytest.mark.usefixtures("no_report")
NAMES = ("hdpe-24C-low", "hdpe-24C-high", "hdpe-40C-low", "hdpe-40C-high")


def until(condition):
    """Wait for something true. The limit only ends a hang."""
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError


@pytest.fixture
def start(tmp_path):
    """Starts Dask processes on the loopback interface, and ends them afterwards."""
    started = []

    def start(role, *options):
        command = [sys.executable, "-m", "dask", role, *options, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        # A worker must have the very code that is under test, whichever copy is installed.
        env = os.environ | {"PYTHONPATH": str(Path(calib.__file__).parents[1])}
        started.append(subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(tmp_path, quick, start, monkeypatch):
    distributed = pytest.importorskip("distributed")
    cases, file = [quick(name) for name in NAMES], tmp_path / "scheduler.json"
    start("scheduler", "--port", "0", "--scheduler-file", str(file))
    address = json.loads(
        until(lambda: file.exists() and file.read_text().strip().endswith("}") and file.read_text())
    )
    address = address["address"]
    with monkeypatch.context() as patch, pytest.raises(calib.InputError, match="has no workers"):
        patch.setattr(workers, "STAFFING", 0.2)
        calib.campaign(cases, tmp_path / "cluster", scheduler=address)

    staff = {name: start("worker", address, "--nthreads", "1", "--no-nanny", "--name", name) for name in "AB"}
    with distributed.Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as thread:
        client.wait_for_workers(2, timeout=300)
        names = {where: worker["name"] for where, worker in client.scheduler_info()["workers"].items()}
        running = thread.submit(
            calib.campaign, cases, tmp_path / "cluster", share="J2:temperature", scheduler=address
        )
        busy = until(lambda: running.done() or [where for where, keys in client.processing().items() if keys])
        assert not running.done(), running.result()
        staff[names[busy[0]]].kill()
        remote = running.result(timeout=600)
        assert len(client.nthreads()) == 1

    local = calib.campaign(cases, tmp_path / "local", share="J2:temperature", jobs=2)
    assert not remote.failures
    pd.testing.assert_frame_equal(remote.to_frame(), local.to_frame(), check_exact=True)
    for name in NAMES:
        assert remote.results[name].to_dict() == local.results[name].to_dict()


def test_the_record_travels_with_the_task(tmp_path, copy_case):
    case = calib.load_case(copy_case(NAMES[0], tmp_path / "lab" / "case.toml"))
    bare = workers.Task(fit_apart, {"run": case}, {"seed": None})
    packed = workers._packed(bare)
    shutil.rmtree(tmp_path / "lab")
    assert "hdpe-24C-low.csv" in workers.attempt(bare)
    assert workers.attempt(packed)["run"].scores["p3"].NSE > 0.99
    assert "Install the same release" in workers.attempt(packed, release="0.0")


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, quick, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECTING", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(calib.InputError, match=f"{address} cannot be reached"):
            calib.campaign(quick(NAMES[0]), tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()
