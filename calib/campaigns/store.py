"""The runs' results on disk, each marked with what it was made from so that a rerun can skip it."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import calib
import models
from calib.case import Case
from calib.case.tables import pipe_tables
from calib.core import InputError, sha256, staging
from calib.inference.summary import versions
from calib.observations.record import open_record
from calib.result import Result, load_result
from calib.result.stored import write


@cache
def code_digest() -> str:
    """Of the toolkit's source, which can change while its version number does not."""
    digest = hashlib.sha256()
    for root in (Path(package.__path__[0]) for package in (calib, models)):
        for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("[!.]*.py")):
            # Git may give a machine with Windows other line ends.
            digest.update(os.fsencode(name) + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def fingerprint(*parts: object) -> str:
    text = json.dumps([versions(), code_digest(), *parts], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def case_fingerprint(case: Case, seed: int | None) -> str:
    """Of the case and of the content of its files, wherever those lie."""
    tables = case.to_dict()
    for table, key in ((tables["record"], "file"), *((pipe, "material") for pipe in pipe_tables(tables))):
        named = table.pop(key, [])
        for path in [named] if isinstance(named, str) else named:
            try:
                table[key] = table.get(key, "") + sha256(Path(path))
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", error)
                message = f"{path} cannot be read ({reason}). Check the path, which starts at the case file."
                raise case.error("[record] file" if key == "file" else "[pipe] material", message) from None
    if case.record.data is not None:
        tables["record"]["data"] = data_digest(case)
    return fingerprint(tables, seed)


def data_digest(case: Case) -> str:
    """Of a record that was given in place of a file."""
    frame = open_record(case, None)
    labels = json.dumps([list(frame), frame.attrs["units"], frame.attrs["synthetic"]], sort_keys=True)
    numbers = frame.index.to_numpy().tobytes() + frame.to_numpy().tobytes()
    return hashlib.sha256(numbers + labels.encode()).hexdigest()


def find(folder: Path, mark: str) -> Result | None:
    """The result in `folder`, if it is whole and bears this fingerprint."""
    with suppress(InputError):
        result = load_result(folder)
        if result.run.get("fingerprint") == mark and result.traces and (result.chain or not result.posterior):
            return result
    return None


def keep(result: Result, folder: Path, mark: str, inputs: Iterable[Path]) -> Result:
    result = replace(result, run=result.run | {"fingerprint": mark})
    with staging(folder, inputs) as stage:
        write(result, stage, folder)
    return result
