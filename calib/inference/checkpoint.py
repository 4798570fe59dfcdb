"""A sampling run's progress, kept on disk so that it can resume."""

import hashlib
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.errors import InputError
from calib.files import replacing
from calib.problem import Problem
from models.common import Array

FORMAT = 1


@dataclass(frozen=True)
class Progress:
    """All the state of a run. Random numbers are seeded by the step, so they need no saving."""

    chain: Array  # (steps, ensembles, walkers, parameters), in working units
    log_prob: Array  # (steps, ensembles, walkers)
    # The last step at which a stuck walker was moved. Nothing before it is kept.
    restart: int = 0


def checkpoint_file(folder: Path, problem: Problem, seed: int, walkers: int) -> Path:
    """Named for the run, so that another case, record or seed never resumes from it."""
    forward, case = problem.forward, problem.forward.case.to_dict()
    # The folder may have moved, so the files count by what they hold and not by their paths.
    case["record"].pop("file", None)
    case["pipe"].pop("material", None)
    held = {parameter.name: parameter.value for parameter in forward.parameters if not parameter.free}
    run = [case, held, problem.names, forward.provenance.get("sha256"), forward.grid, seed, walkers]
    digest = hashlib.sha256(json.dumps(run).encode())
    digest.update(problem.misfit.measured.tobytes())
    return folder / f"checkpoint-{digest.hexdigest()[:16]}.npz"


def save_checkpoint(path: Path, progress: Progress) -> None:
    with replacing(path) as temporary:
        np.savez(
            temporary,
            format=FORMAT,
            chain=progress.chain,
            log_prob=progress.log_prob,
            restart=progress.restart,
        )


def load_checkpoint(path: Path) -> Progress:
    try:
        with np.load(path, allow_pickle=False) as saved:
            if saved["format"] <= FORMAT:
                return Progress(saved["chain"], saved["log_prob"], int(saved["restart"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path}: the checkpoint is damaged. Delete it to sample from the start.") from None
    raise InputError(f"{path}: the checkpoint is from a later hammer-calib. Upgrade, or delete it.")
