"""An output folder, which changes only once all the files of a run have been made, and then all at once."""

import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from calib.core.errors import InputError
from calib.core.files import refuse_inputs, sha256, unwritable


def check_writable(folder: Path, inputs: Iterable[Path] = (), names: Iterable[str] = ()) -> None:
    """Fail now, not after the work, if the files `names` could not be written. Leaves nothing behind."""
    _check_targets([folder / name for name in names], inputs)
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder. Choose another place for the output.")
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise unwritable(folder, error) from None


@contextmanager
def staging(
    folder: Path, inputs: Iterable[Path] = (), job: str = "fit", lasting: Iterable[str] = ()
) -> Iterator[Path]:
    """Yield an empty folder, whose files all move into `folder` if the block ends well, result.json last.

    A file is ours if the same `job` wrote it and nobody has changed it since. Any other in the way is kept
    under a new name, with a warning. Those of ours that this run did not write are removed, unless they
    match a glob pattern in `lasting`. If one file cannot move in none does, and the error says where they are.
    """
    check_writable(folder)
    fresh = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder, ignore_cleanup_errors=True) as aside:
            stage = Path(aside, "new")
            stage.mkdir()
            yield stage
            _move_in(stage, folder, list(inputs), f".calib-{job}", list(lasting))
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        if fresh:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def staging_file(path: Path, inputs: Iterable[Path], job: str) -> Iterator[Path]:
    """As `staging`, for a job that writes one file wherever it is told to."""
    inputs = list(inputs)
    check_writable(path.parent, inputs, [path.name])
    with staging(path.parent, inputs, job, lasting=["*"]) as stage:
        yield stage / path.name


def _check_targets(targets: list[Path], inputs: Iterable[Path]) -> None:
    try:
        refuse_inputs(targets, inputs)
        for target in filter(Path.is_dir, targets):
            raise InputError(
                f"{target} is a folder, where a file must go. Choose another place for the output."
            )
    except OSError as error:
        raise unwritable(Path(error.filename), error) from None


def _move_in(stage: Path, folder: Path, inputs: list[Path], ledger: str, lasting: list[str]) -> None:
    made = {path.relative_to(stage).as_posix(): sha256(path) for path in stage.rglob("*") if path.is_file()}
    _check_targets([folder / name for name in made], inputs)
    listed = _read_ledger(folder / ledger)
    staying = {name: digest for name, digest in listed.items() if any(map(Path(name).match, lasting))}
    (stage / ledger).write_text(json.dumps(staying | made, indent=1, sort_keys=True), encoding="ascii")
    stale = [
        name
        for name in sorted(listed.keys() - made.keys() - staying.keys())
        if _digest(folder / name) == listed[name]
        and not any(source.exists() and source.samefile(folder / name) for source in inputs)
    ]
    kept = {}
    try:
        with ExitStack() as undo:
            for name in (*stale, *sorted(made, key=lambda name: name.endswith("result.json")), ledger):
                target, ours = folder / name, (listed.get(name, ""), made.get(name))
                if name in made and os.path.lexists(target) and _digest(target) not in ours:
                    kept[target] = _unused(target, ".kept")
                _swap(target, stage / name, kept.get(target) or _unused(stage.with_name("old")), undo)
            undo.pop_all()
    except OSError as error:
        unsaved = shutil.move(stage, _unused(folder / "unsaved"))
        raise InputError(
            f"{target} cannot be replaced ({error.strerror or error}), so the files in {folder} are as they were. "
            f"The new ones are in {unsaved}. If a program has {target.name} open, close it. "
            "Then move them up, or run again."
        ) from None
    for target, copy in kept.items():
        message = f"{target} was changed, or was not written by this command. It is kept as {copy.name}."
        warnings.warn(message, stacklevel=2)


def _swap(target: Path, new: Path, backup: Path, undo: ExitStack) -> None:
    """Put `new` in the place of `target`, where either may be absent, and tell `undo` the way back."""
    with ExitStack() as unfinished:
        # A copy and not a move, so that the file is never missing, even after a kill.
        if existed := os.path.lexists(target):
            unfinished.callback(backup.unlink, missing_ok=True)
            shutil.copy2(target, backup, follow_symlinks=False)
        if arrives := new.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            new.replace(target)
        else:
            target.unlink()
        unfinished.pop_all()
    if existed:
        undo.callback(backup.replace, target)
    if arrives:
        undo.callback(target.replace, new)


def _unused(path: Path, tag: str = "") -> Path:
    """The first free name such as valve.kept-1.png, valve.kept-2.png, …"""
    names = (path.with_stem(f"{path.stem}{tag}-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _digest(path: Path) -> str | None:
    try:
        return sha256(path) if path.is_file() else None
    except OSError:
        return None


def _read_ledger(ledger: Path) -> dict[str, str]:
    """The files that the job wrote and that are still there, with the hashes that they had then."""
    folder = ledger.parent
    try:
        return {
            name: str(digest)
            for name, digest in json.loads(ledger.read_bytes()).items()
            if not Path(name).is_absolute()
            and (folder / name).resolve().is_relative_to(folder.resolve())
            and (folder / name).is_file()
        }
    except (OSError, ValueError, AttributeError):
        return {}
