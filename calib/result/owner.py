"""Which case file a result's folder belongs to, so that two cases of one name never share the default."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from calib.case import Case
from calib.core import replacing, unwritable

RESULTS = Path("results")
_MARK = ".calib-case"


def default_folder(case: Case) -> Path:
    """The folder under results/ that is this case file's own. It takes a free one if it has none yet.

    The name is the file's or, for a case.toml, its folder's. Where another case has that, it is made longer.
    """
    assert case.path
    file = case.path.resolve()
    named = file.parent if case.path.stem == "case" else file.with_name(case.path.stem)
    digest = hashlib.sha256(_way_to(file, RESULTS)).hexdigest()[:8]
    names = (named.name, f"{named.parent.name}-{named.name}", f"{named.name}-{digest}")
    folders = [RESULTS / name for name in names]
    for folder in folders:
        with suppress(OSError):
            if (folder / _MARK).read_bytes() == _way_to(file, folder):
                return folder
    return next((folder for folder in folders if _take(folder, case, file)), folders[-1])


def set_owner(folder: Path, file: Path) -> None:
    with replacing(folder / _MARK) as temporary:
        temporary.write_bytes(_way_to(file, folder))


def owner_of(folder: Path) -> Path | None:
    try:
        return (folder / os.fsdecode((folder / _MARK).read_bytes())).resolve()
    except (OSError, ValueError):
        return None


def _way_to(file: Path, folder: Path) -> bytes:
    """Relative, so that a project can move with its results."""
    try:
        return os.fsencode(Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix())
    except ValueError:  # on another drive
        return os.fsencode(file.resolve())


def _take(folder: Path, case: Case, file: Path) -> bool:
    """Mark a free folder before the work starts, since a stopped run leaves its checkpoint there."""
    try:
        if (folder / "result.json").exists() and not _is_result_of(case, folder / "result.json"):
            return False
        folder.mkdir(parents=True, exist_ok=True)
        # Of two runs that start together, only one can create the file.
        with (folder / _MARK).open("xb") as mark:
            mark.write(_way_to(file, folder))
    except FileExistsError:
        return False
    except OSError as error:
        raise unwritable(folder, error) from None
    return True


def _is_result_of(case: Case, result: Path) -> bool:
    """For a folder with no mark. A result does not name its case file, but its record's path starts there."""
    assert case.path
    try:
        stored = Case(**json.loads(result.read_bytes())["case"])
    except (ValueError, LookupError, TypeError):
        return False
    then, now = stored.record.files, case.record.files
    if then and then == now and then[0].is_relative_to(case.path.parent.absolute()):
        return True
    # Else only an unedited case is known again, though it may have moved.
    elsewhere = any(
        old.exists() and old.resolve() != new.resolve() for old, new in zip(then, now, strict=False)
    )
    return not elsewhere and stored.identity() == case.identity() | {"title": case.name}
