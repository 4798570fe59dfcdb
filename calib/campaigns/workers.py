"""Where a campaign's fits run: here, on the local cores, or on a Dask cluster."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from calib.campaigns.processes import process_pool, spawning
from calib.campaigns.store import code_digest
from calib.case import Case
from calib.core import FitError, InputError, require
from calib.result import Result
from models.transient import use_threads

# Seconds to wait for a scheduler's answer, and for its first worker.
CONNECTING, STAFFING = 10.0, 60.0

# Results by name, or the reason that there are none.
Outcome = dict[str, Result] | str


@dataclass(frozen=True)
class Task:
    work: Callable[..., dict[str, Result]]
    cases: Mapping[str, Case]
    options: Mapping[str, Any]
    # For a worker with another disk: the name and the content of each file that the cases read.
    files: Mapping[Path, tuple[str, bytes]] = field(default_factory=dict)


# Takes tasks, and yields the number and the outcome of each as it ends.
Workers = Callable[[Sequence[Task]], Iterator[tuple[int, Outcome]]]


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield partial(_on_cluster, client)
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = min(jobs or cores, 61)  # the most that Windows allows
    with process_pool(count) as pool:
        yield partial(_on_cores, pool, count, cores)


def attempt(task: Task, threads: int | None = None, release: str | None = None) -> Outcome:
    """Do a task. Whatever goes wrong is its outcome, so that the other runs go on."""
    if release not in (None, here := _release()):
        return (
            f"The worker has hammer-calib {here}, not {release}. Install the same release on every machine."
        )
    if threads:
        use_threads(threads)
    try:
        # A local worker may be killed, and would leave its folder behind.
        scratch = tempfile.TemporaryDirectory() if task.files else nullcontext("")
        with scratch as folder, threadpool_limits(1, "blas"):
            results = task.work(_unpacked(task, Path(folder)), **task.options)
    except (InputError, FitError) as error:
        return str(error)
    except Exception as error:
        return f"The fit stopped on an unforeseen {type(error).__name__}: {error}"
    return {
        name: replace(result, case=result.case.with_inputs_of(task.cases[name]))
        for name, result in results.items()
    }


def _release() -> str:
    return f"{version('hammer-calib')} (code {code_digest()})"


def _on_cores(
    pool: ProcessPoolExecutor, count: int, cores: int, tasks: Sequence[Task]
) -> Iterator[tuple[int, Outcome]]:
    if (busy := min(count, len(tasks))) < 2:
        yield from enumerate(map(attempt, tasks))
        return
    try:
        with spawning():
            futures = {pool.submit(attempt, task, max(1, cores // busy)): n for n, task in enumerate(tasks)}
    except RuntimeError as error:
        yield from ((number, _lost(error)) for number in range(len(tasks)))
        return
    for future in as_completed(futures):
        yield futures[future], _collect(future)


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    distributed = require("distributed", "cluster", "--scheduler")
    remedy = 'Start "dask scheduler", and give the address that it prints, like tcp://HOST:8786.'
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"scheduler: the address is empty. {remedy}")
    try:
        client = distributed.Client(address, timeout=CONNECTING, set_as_default=False)
    except Exception:  # OSError for silence, and several other kinds for a malformed address
        raise InputError(f"scheduler: {address} cannot be reached. {remedy}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=STAFFING)
        except TimeoutError:
            raise InputError(f'scheduler: {address} has no workers. Start "dask worker {address}".') from None
        yield client
    finally:
        client.close()


def _on_cluster(client: Any, tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
    from distributed import as_completed as finishing

    try:
        with warnings.catch_warnings():
            # Dask would have the records scattered instead, but those are lost with the worker that holds them.
            warnings.filterwarnings("ignore", "Sending large graph")
            work = partial(attempt, threads=1, release=_release())
            futures = {client.submit(partial(work, _packed(t)), pure=False): n for n, t in enumerate(tasks)}
    except Exception as error:
        yield from ((number, _lost(error)) for number in range(len(tasks)))
        return
    for future in finishing(list(futures), loop=client.loop):
        yield futures[future], _collect(future)


def _collect(future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:
        return _lost(error)
    return outcome


def _lost(error: Exception) -> str:
    return (
        f"No result came back from the worker ({type(error).__name__}: {error}). "
        "Check its memory and its installation, and run the campaign again."
    )


def _packed(task: Task) -> Task:
    files = {}
    for case in task.cases.values():
        for path in (*case.record.files, *case.materials):
            files[path] = (path.name, path.read_bytes())
    return replace(task, files=files)


def _unpacked(task: Task, folder: Path) -> dict[str, Case]:
    """The cases, reading the files that came with them."""
    copies = {}
    for number, (path, (name, content)) in enumerate(task.files.items()):
        copies[path] = folder / str(number) / name
        copies[path].parent.mkdir()
        copies[path].write_bytes(content)
    cases = dict(task.cases)
    for run, case in task.cases.items():
        if sent := [copies[path] for path in case.record.files if path in copies]:
            cases[run] = cases[run].replace(record={"file": sent})
        if copies.keys() & case.materials:
            cases[run] = cases[run].with_pipes(
                lambda pipe: pipe | {"material": copies.get(Path(pipe.get("material", "")))}
            )
    return cases
