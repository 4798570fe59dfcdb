"""The bundled example, run from a copy that the user can then edit."""

import tomllib
from dataclasses import replace
from pathlib import Path

from calib.core import InputError, check_writable, replacing
from calib.core.bundled import datasets
from calib.inference.sampling import sample
from calib.output.report import RESULT_FILES
from calib.result import Result


def run_demo(folder: Path) -> Result:
    """Copy the HDPE example into `folder`, sample its posterior, and save the result with the truth."""
    example = datasets() / "examples" / "hdpe"
    contents = {name: (example / name).read_bytes() for name in ("case.toml", "record.csv")}
    check_writable(folder, names=[*contents, *RESULT_FILES])
    for name, content in contents.items():
        if (folder / name).exists() and (folder / name).read_bytes() != content:
            raise InputError(
                f"{folder / name} is not the demo's, or was edited. Choose another folder with --out."
            )
    for name, content in contents.items():
        if not (folder / name).exists():
            with replacing(folder / name) as temporary:
                temporary.write_bytes(content)
    result = sample(folder / "case.toml", seed=1)
    truth = tomllib.loads((example / "truth.toml").read_text(encoding="utf-8"))["parameters"]
    result = replace(result, details=result.details | {"truth": truth})
    result.save(folder)
    return result
