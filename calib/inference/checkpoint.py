"""A sampling run's progress, kept on disk so that it can resume."""

import hashlib
import json
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.core import InputError, replacing
from calib.inference.problem import Problem
from models.common import Array

FORMAT = 1
# The present log-probabilities of the stored walkers scatter about those stored. Below the first, they are of one
# posterior. Below the second, the stored chain is still as good as burn-in, but for its last steps, which shape moves.
_SAME_POSTERIOR, _NEAR_POSTERIOR, _LAST_STEPS = 0.2, 2.0, 2
_ROUNDING = 1e-6  # within which they are the same numbers, and the run goes on as if unbroken


@dataclass(frozen=True)
class Progress:
    """All the state of a run. Random numbers are seeded by the step, so they need no saving."""

    chain: Array  # (steps, ensembles, walkers, parameters), in working units
    log_prob: Array  # (steps, ensembles, walkers)
    # The last step at which a stuck walker was moved. Nothing before it is kept.
    restart: int = 0


def checkpoint_file(folder: Path, problem: Problem, seed: int, walkers: int | None = None) -> Path:
    """Named for the run, so that another case, record or seed never resumes from it.

    The name is part of the stored format: what is hashed here, and in which order, must never change. That
    includes the first release's count of `walkers`, although a run takes its own count from the stored chain.
    """
    walkers = walkers or max(16, 4 * len(problem.names))
    forward = problem.forward
    held = {parameter.name: parameter.value for parameter in forward.parameters if not parameter.free}
    case, record = forward.case.identity(), forward.provenance.get("sha256")
    run = json.dumps([case, held, problem.names, record, forward.grid, seed, walkers])
    digest = hashlib.sha256(run.encode() + problem.misfit.measured.tobytes())
    return folder / f"checkpoint-{digest.hexdigest()[:16]}.npz"


def save_checkpoint(path: Path, progress: Progress) -> None:
    with replacing(path) as temporary:
        np.savez(temporary, format=FORMAT, **vars(progress))


def resume(path: Path, problem: Problem) -> Progress | None:
    """The run in the file, unless a correction to the model has since changed the posterior."""
    run = load_checkpoint(path)
    walkers = run.chain[-1].reshape(-1, run.chain.shape[-1])
    present = np.asarray(problem.log_prob(walkers))
    changes = present - run.log_prob[-1].ravel()
    if np.abs(changes).max() < _ROUNDING:
        return run
    if np.std(changes) < _NEAR_POSTERIOR:
        # The run goes on from the stored log-probabilities, so they must be on the present level.
        log_prob = run.log_prob + np.mean(changes)
        log_prob[-1] = present.reshape(log_prob.shape[1:])
        restart = run.restart if np.std(changes) < _SAME_POSTERIOR else len(run.chain) - _LAST_STEPS
        return Progress(run.chain, log_prob, restart)
    message = f"{path} was sampled with a model that has since been corrected. Sampling starts again."
    warnings.warn(message, stacklevel=4)
    return None


def load_checkpoint(path: Path) -> Progress:
    try:
        with np.load(path, allow_pickle=False) as saved:
            if saved["format"] <= FORMAT:
                return Progress(saved["chain"], saved["log_prob"], int(saved["restart"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path}: the checkpoint is damaged. Delete it to sample from the start.") from None
    raise InputError(f"{path}: the checkpoint is from a later hammer-calib. Upgrade, or delete it.")
