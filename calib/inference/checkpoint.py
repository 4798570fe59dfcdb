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
# Stored and present log-probabilities that scatter less than this about a constant are of one posterior.
_SAME_POSTERIOR = 0.2


@dataclass(frozen=True)
class Progress:
    """All the state of a run. Random numbers are seeded by the step, so they need no saving."""

    chain: Array  # (steps, ensembles, walkers, parameters), in working units
    log_prob: Array  # (steps, ensembles, walkers)
    # The last step at which a stuck walker was moved. Nothing before it is kept.
    restart: int = 0


def checkpoint_file(folder: Path, problem: Problem, seed: int, walkers: int) -> Path:
    """Named for the run, so that another case, record or seed never resumes from it.

    The name is part of the stored format: what is hashed here, and in which order, must never change.
    """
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
    if np.std(problem.log_prob(walkers) - run.log_prob[-1].ravel()) < _SAME_POSTERIOR:
        return run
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
