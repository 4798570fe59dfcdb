"""Following `include` from a case file to all the files that it is made of."""

import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from calib.case.text import find_file, read_text
from calib.core import InputError

INCLUDE = "include"
MOST_DEPTH, MOST_FILES = 8, 32
_EXAMPLE = 'include = "rig.toml"'


def read_files(path: Path) -> dict[Path, dict[str, Any]]:
    """The tables of each file, less `include`. A file follows those that it includes, so `path` is the last.

    One that is included twice is read at its first place alone, or it would undo the changes made since.
    """
    found: dict[Path, dict[str, Any]] = {}

    def visit(file: Path, trail: tuple[Path, ...]) -> None:
        tables, trail = parse(file), (*trail, file)
        for name in _included_names(file, tables):
            other = find_file(file.parent, name)
            _check(other, trail)
            if not any(map(other.samefile, found)):
                visit(other, trail)
        found[file] = {key: value for key, value in tables.items() if key != INCLUDE}
        if len(found) > MOST_FILES:
            raise InputError(f"{path}: include: the case is made of over {MOST_FILES} files. Join some.")

    visit(path, ())
    return found


def parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not a valid case file: {error}. A value with a unit needs straight quotes, "
            'like "3 mm"; numbers take a decimal point, and paths forward slashes.'
        ) from None


def _included_names(file: Path, tables: dict[str, Any]) -> list[str]:
    for key, table in tables.items():
        if key != INCLUDE and get_close_matches(key.lower(), [INCLUDE], cutoff=0.8):
            raise InputError(f'{file}: unknown key "{key}". Did you mean "{INCLUDE}"?')
        rows = table if isinstance(table, list) else [table]
        if any(isinstance(row, Mapping) and INCLUDE in row for row in rows):
            raise InputError(f"{file}: include: it stands under [{key}]. Move it above the first table.")
    given = tables.get(INCLUDE, [])
    names = given if isinstance(given, list) else [given]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"{file}: include: give a path in quotes, like {_EXAMPLE}, or a list of them.")
    return names


def _check(other: Path, trail: tuple[Path, ...]) -> None:
    """`trail` leads from the case's own file to the one that includes `other`."""
    # Unlike Path.is_file, this does not raise for a name that is too long.
    if not os.path.isfile(other):  # noqa: PTH113
        fault = f"there is no file {other}. Check the path, which starts at the folder of {trail[-1].name}."
    elif any(map(other.samefile, trail)):
        fault = (
            f"it goes in a circle: {' -> '.join(map(str, (*trail, other)))}. Remove one of these includes."
        )
    elif len(trail) > MOST_DEPTH:
        fault = f"files are nested over {MOST_DEPTH} deep from {trail[0]}. List them in one include."
    else:
        return
    raise InputError(f"{trail[-1]}: include: {fault}")
