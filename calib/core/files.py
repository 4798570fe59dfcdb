"""Writing files so that a failure, or a kill, leaves the earlier ones whole."""

import hashlib
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calib.core.errors import InputError

_TOKEN_BYTES = 8


@contextmanager
def replacing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a temporary name that becomes `path` if the block ends well. `inputs` are never replaced."""
    refuse_inputs([path], inputs)
    temporary = path.with_name(f".{secrets.token_hex(_TOKEN_BYTES)}{path.suffix[:16]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        if temporary.exists():
            temporary.unlink()


def discard_unfinished(folder: Path, suffix: str) -> None:
    """Remove what `replacing` left in a folder because its process was killed."""
    for path in folder.glob(f".{'[0-9a-f]' * 2 * _TOKEN_BYTES}{suffix}"):
        with suppress(OSError):
            path.unlink()


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop before any of `targets` would overwrite one of `inputs`."""
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        # Unlike Path.exists, this does not raise for a name that is too long.
        if os.path.exists(target) and any(target.samefile(source) for source in sources):  # noqa: PTH110
            raise InputError(f"{target} is an input of this run. Choose another place for the output.")


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written ({error.strerror}). Choose another place for the output.")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
