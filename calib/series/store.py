"""The runs' results on disk, each marked with what it was made from so that a rerun can skip it."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from calib.case import Case
from calib.errors import InputError
from calib.files import sha256
from calib.forward.measurements import open_record
from calib.inference.summary import versions
from calib.output.folder import staging
from calib.result.result import Result
from calib.result.stored import load_result, write


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps([versions(), *parts], sort_keys=True).encode()).hexdigest()


def case_fingerprint(case: Case, seed: int | None) -> str:
    """Of the case and of the content of its files, wherever those lie."""
    tables = case.to_dict()
    for table, key in (("record", "file"), ("pipe", "material")):
        named = tables[table].pop(key, [])
        for path in [named] if isinstance(named, str) else named:
            try:
                tables[table][key] = tables[table].get(key, "") + sha256(Path(path))
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", error)
                message = f"{path} cannot be read ({reason}). Check the path, which starts at the case file."
                raise case.error(f"[{table}] {key}", message) from None
    if case.record.data is not None:
        frame = open_record(case, None)
        digest = hashlib.sha256(frame.index.to_numpy().tobytes() + frame.to_numpy().tobytes()).hexdigest()
        tables["record"]["data"] = [digest, list(frame), frame.attrs["units"], frame.attrs["synthetic"]]
    return fingerprint(tables, seed)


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
        write(result, stage)
    return result
