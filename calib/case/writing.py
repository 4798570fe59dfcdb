"""Writing a case as a file, with the words and the comments of the file that it came from."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from calib.case.amendment import with_units
from calib.case.case import Case
from calib.case.file import load_case
from calib.case.including import INCLUDE
from calib.case.merging import merge
from calib.case.text import read_text
from calib.core import InputError, valid_text
from calib.core.definitions import DEFINITIONS

_PATHS = ("file", "material")
_IN_MEMORY = "The record was given in memory. Name its file under [record]."


def case_text(case: Case, folder: Path, heading: str) -> str:
    """For a file in `folder`. Only what differs from the case's own file is written anew.

    It includes no other file, since that could change later, and no key of it could be taken out.
    """
    document, before = tomlkit.document(), dict[str, Any]()
    if case.path:
        with suppress(InputError, ValueError):  # it may have been changed or removed since
            saved = load_case(case.path)
            document, before = _document([*saved.included, case.path]), saved.to_dict()
    tables = case.to_dict()
    # A case with no title is known by its file's name, which is about to change.
    _update(document, before, tables | {"title": case.name}, folder)
    notes = [heading, *[_IN_MEMORY] * (case.record.data is not None)]
    return "".join(f"# {note}\n" for note in notes) + valid_text(tomlkit.dumps(document))


def _document(files: list[Path]) -> tomlkit.TOMLDocument:
    """One file as it is. Of several, each value as it was typed, with the comment on its line."""
    parsed = {file: tomlkit.parse(read_text(file)) for file in files}
    if len(files) == 1:
        return parsed[files[0]]
    tables = merge(parsed)[0]
    del tables[INCLUDE]
    document = tomlkit.document()
    for name, given in tables.items():
        if isinstance(given, list) and given:
            document[name] = tomlkit.items.AoT(list(map(_table, given)))
        else:
            document[name] = _table(given) if isinstance(given, dict) else _copy(given)
    return document


def _table(given: Mapping[str, Any]) -> tomlkit.items.Table:
    table = tomlkit.table()
    table.update({key: _copy(value) for key, value in given.items()})
    return table


def _copy(given: Any) -> Any:
    """Free of the layout that it had in its own file."""
    copy = tomlkit.item(_item("", given.unwrap() if hasattr(given, "unwrap") else given))
    comment = getattr(getattr(given, "trivia", None), "comment", "")
    return copy.comment(comment) if comment else copy


def path_from(folder: Path, file: Path) -> str:
    whole = file.parent.resolve() / file.name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return whole.as_posix()


def _update(
    table: Any, before: dict[str, Any], after: dict[str, Any], folder: Path, top: bool = True
) -> None:
    for key in before.keys() - after.keys():
        table.pop(key, None)
    for key, value in after.items():
        old = before.get(key)
        if key in _PATHS:
            files = [
                path_from(folder, Path(name)) for name in (value if isinstance(value, list) else [value])
            ]
            table[key] = files if isinstance(value, list) else files[0]
        elif top and isinstance(value, dict):
            if key in table or value != old:
                _update(table.setdefault(key, {}), old or {}, value, folder, False)
        elif top and isinstance(value, list):
            _update_rows(table, key, old or [], value, folder)
        elif value != old:
            table[key] = _item(key, value)


def _update_rows(table: Any, key: str, before: list[Any], after: list[Any], folder: Path) -> None:
    if not after:
        table.pop(key, None)
        return
    rows = table.setdefault(key, tomlkit.aot())
    del rows[len(after) :]
    for index, row in enumerate(after):
        if index == len(rows):
            rows.append(tomlkit.table() if isinstance(rows, tomlkit.items.AoT) else tomlkit.inline_table())
            rows[index].trivia.indent = "\n"
        _update(rows[index], before[index] if index < len(before) else {}, row, folder, False)


def _item(key: str, value: Any) -> Any:
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(_item("", item) for item in value)
        return items
    if name := next((name for name in (key, f"{key}1") if name in DEFINITIONS), None):
        value = with_units(name, value)
    if not isinstance(value, dict):
        return value
    inline = tomlkit.inline_table()
    inline.update({inner: _item("", item) for inner, item in value.items()})
    return inline
