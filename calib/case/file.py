"""Reading a case file."""

import re
from pathlib import Path
from typing import Any

from calib.case.case import Case
from calib.case.including import INCLUDE, MOST_FILES, read_files
from calib.case.merging import merge
from calib.case.tables import pipe_tables
from calib.case.text import find_file, read_text
from calib.core import InputError


def load_case(path: str | Path) -> Case:
    """Read a case file, after any that it names under `include`.

    Args:
        path: The TOML file. Each path in a file is relative to that file.

    Returns:
        The case, in SI. Its record is not read yet.

    Raises:
        InputError: A file cannot be read, or holds a mistake, which the message names.
    """
    files = read_files(Path(path))
    for file, tables in files.items():
        for table, key in ((tables.get("record"), "file"), *((p, "material") for p in pipe_tables(tables))):
            if isinstance(table, dict) and key in table:
                table[key] = _located(table[key], file.parent.absolute())
    return Case.from_tables(*merge(files))


def _located(given: Any, folder: Path) -> Any:
    if isinstance(given, list):
        return [_located(name, folder) for name in given]
    return find_file(folder, given) if isinstance(given, str) else given


def included_files(path: Path) -> list[Path]:
    """The files that a case file seems to include, at any depth, even where it is too faulty to load."""
    files = [path]
    for file in files:
        files += [other for other in _named(file, INCLUDE) if other not in files][: MOST_FILES - len(files)]
    return files[1:]


def named_files(path: Path) -> list[Path]:
    """The files that a case file seems to name, where it is too faulty to load."""
    included = included_files(path)
    return [*included, *(named for file in (path, *included) for named in _named(file, "file|material"))]


def _named(path: Path, keys: str) -> list[Path]:
    try:
        values = re.findall(rf"""\b(?:{keys})\s*=\s*(\[[^=]*|.[^"'\n]*)""", read_text(path))
    except InputError:
        return []
    names = re.findall(r"""["']([^"'\n\0]{1,200})["']?""", "\n".join(values))
    return [find_file(path.parent, name) for name in names]


def as_case(case: Case | str | Path) -> Case:
    return case if isinstance(case, Case) else load_case(case)
