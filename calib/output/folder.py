"""An output folder, which changes only once all the files of a run have been made."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from calib.errors import InputError
from calib.files import refuse_inputs, replacing, sha256, unwritable

if TYPE_CHECKING:
    from calib.result.result import Result

# What every saved result has.
RESULT_FILES = ("result.json", "fit.csv", "report.html")


def save(result: "Result", folder: Path) -> Path:
    """Write a result's data files, figures and report."""
    from calib.output.report import write_report
    from calib.result.stored import write

    with staging(folder, result.case.inputs) as stage:
        write(result, stage)
        write_report(result, stage)
    return folder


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
    """Yield an empty folder, whose files move into `folder` if the block ends well, result.json last.

    What the same `job` wrote there before, and nobody has changed since, is then removed if it is stale.
    Files that match a glob pattern in `lasting` never are: they stay, and a later run may replace them.
    """
    inputs = list(inputs)
    check_writable(folder)
    fresh = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as stage:
            yield Path(stage)
            _move_in(Path(stage), folder, inputs, folder / f".calib-{job}", list(lasting))
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        if fresh:
            with suppress(OSError):
                folder.rmdir()


def _check_targets(targets: list[Path], inputs: Iterable[Path]) -> None:
    try:
        refuse_inputs(targets, inputs)
        for target in filter(Path.is_dir, targets):
            raise InputError(
                f"{target} is a folder, where a file must go. Choose another place for the output."
            )
    except OSError as error:
        raise unwritable(Path(error.filename), error) from None


def _move_in(stage: Path, folder: Path, inputs: list[Path], ledger: Path, lasting: list[str]) -> None:
    made = {path.relative_to(stage).as_posix(): sha256(path) for path in stage.rglob("*") if path.is_file()}
    _check_targets([folder / name for name in made], inputs)
    left = [path for path in _unchanged(ledger) if path.relative_to(folder).as_posix() not in made]
    stale = [path for path in left if not any(map(path.relative_to(folder).match, lasting))]
    kept = {path.relative_to(folder).as_posix(): sha256(path) for path in left if path not in stale}
    for name in sorted(made, key=lambda name: name.endswith("result.json")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (stage / name).replace(folder / name)
    for path in stale:
        if not any(source.exists() and path.samefile(source) for source in inputs):
            path.unlink()
    with replacing(ledger) as temporary:
        temporary.write_text(json.dumps(kept | made, indent=1, sort_keys=True), encoding="ascii")


def _unchanged(ledger: Path) -> list[Path]:
    """The files that the last run wrote and that are still as it left them: only these are surely ours."""
    folder = ledger.parent
    try:
        listed = {folder / name: digest for name, digest in json.loads(ledger.read_bytes()).items()}
        inside = [
            path for path in listed if path.resolve().is_relative_to(folder.resolve()) and path.is_file()
        ]
        return [path for path in inside if path.is_relative_to(folder) and sha256(path) == listed[path]]
    except (OSError, ValueError, AttributeError):
        return []
