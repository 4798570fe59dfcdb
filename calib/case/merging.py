"""Laying the tables of several case files over each other."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from calib.case.origin import Origin, Place
from calib.core.tables import composed

# The key by which a later file names a row of an earlier one. Measurements have none, and only add up.
_KNOWN_BY = {"sensors": "column", "pipes": "name", "devices": "name"}


def merge(files: Mapping[Path, Mapping[str, Any]]) -> tuple[dict[str, Any], Origin]:
    """One case's tables from those of each file, where a later file wins. The last is the case's own.

    A table is merged key by key, and so is a row that an earlier file has too. Other rows follow the earlier
    ones. A key's value is replaced whole, even where it is an inline table or a list.
    """
    merged: dict[str, Any] = {}
    givers: dict[Place, Path] = {}
    for path, tables in files.items():
        for name, given in tables.items():
            earlier = merged.get(name)
            givers["", 0, name] = path
            if isinstance(given, Mapping):
                merged[name] = {**(earlier if isinstance(earlier, dict) else {}), **given}
                givers |= {(name, 0, key): path for key in given}
            elif _are_rows(given):
                merged[name] = rows = earlier if _are_rows(earlier) and earlier else []
                for index, row in zip(_indices(name, rows, given), given, strict=True):
                    rows[index : index + 1] = [{**(rows[index] if index < len(rows) else {}), **row}]
                    givers |= {(name, index + 1, key): path for key in row}
            else:
                merged[name] = given
    numbers = {
        str(_label(name, row)): number
        for name in ("pipes", "devices")
        if _are_rows(merged.get(name))
        for number, row in enumerate(merged[name], 1)
    }
    *included, own = files
    return merged, Origin(own, tuple(included), givers, numbers)


def _are_rows(given: Any) -> bool:
    """An empty list is a plain value, so `devices = []` leaves out those of earlier files."""
    return isinstance(given, list) and bool(given) and all(isinstance(row, Mapping) for row in given)


def _label(table: str, row: Mapping[str, Any]) -> str | int | None:
    label = row.get(_KNOWN_BY.get(table, ""))
    return composed(label) if isinstance(label, str) else label if isinstance(label, int) else None


def _indices(table: str, earlier: list[Any], given: list[Any]) -> list[int]:
    """Where each given row goes. Namesakes within one file stay apart, for the case to refuse."""
    known = {label: index for index, row in enumerate(earlier) if (label := _label(table, row)) is not None}
    free = iter(range(len(earlier), len(earlier) + len(given)))
    return [known.pop(label) if (label := _label(table, row)) in known else next(free) for row in given]
