"""Reading a case file."""

import re
import tomllib
from pathlib import Path
from typing import Any

from calib.case.case import Case
from calib.case.tables import pipe_tables
from calib.case.text import find_file, read_text
from calib.core import InputError


def load_case(path: str | Path) -> Case:
    """Read a case file.

    Args:
        path: The TOML file. Paths in it are relative to it.

    Returns:
        The case, in SI. Its record is not read yet.

    Raises:
        InputError: The file cannot be read, or holds a mistake, which the message names.
    """
    path = Path(path)
    try:
        tables = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: this is not a valid case file: {error}. A value with a unit needs straight quotes, "
            'like "3 mm"; numbers take a decimal point, and paths forward slashes.'
        ) from None
    for table, key in ((tables.get("record"), "file"), *((pipe, "material") for pipe in pipe_tables(tables))):
        if isinstance(table, dict) and key in table:
            table[key] = _located(table[key], path.parent.absolute())
    return Case.from_tables(tables, path)


def _located(given: Any, folder: Path) -> Any:
    if isinstance(given, list):
        return [_located(name, folder) for name in given]
    return find_file(folder, given) if isinstance(given, str) else given


def named_files(path: Path) -> list[Path]:
    """The files that a case file seems to name, where it is too faulty to load."""
    try:
        values = re.findall(r"""\b(?:file|material)\s*=\s*(\[[^=]*|.[^"'\n]*)""", read_text(path))
    except InputError:
        return []
    names = re.findall(r"""["']([^"'\n\0]{1,200})["']?""", "\n".join(values))
    return [find_file(path.parent, name) for name in names]


def as_case(case: Case | str | Path) -> Case:
    return case if isinstance(case, Case) else load_case(case)
