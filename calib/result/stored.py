"""The stored form of a result: result.json, with fit.csv and chain.npz beside it."""

import csv
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from calib.case import Case, load_case
from calib.core import Diagnostic, InputError, as_text_cell, csv_encoding
from calib.result.columns import COLUMNS, digests, table
from calib.result.parts import Band, Estimate, Score, Trace
from calib.result.result import FORMAT, Result
from models.common import Array

REFINED = "refined.toml"


def write(result: Result, folder: Path, home: Path | None = None) -> None:
    """Write the data files straight into `folder`, a temporary one from which they will move to `home`."""
    if "refinement" in result.details:
        (folder / REFINED).write_bytes(_refined_case(result.case, home or folder))
    columns = table(result.traces)[0]
    rows = np.full((max((len(values) for _, values in columns), default=0), len(columns)), np.nan)
    for index, (_, values) in enumerate(columns):
        rows[: len(values), index] = values
    header = [as_text_cell(name) for name, _ in columns]
    if result.synthetic:
        header = [name.replace("_measured", "_synthetic") for name in header]
    with (folder / "fit.csv").open("w", newline="", encoding=csv_encoding("".join(header))) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([cell if cell == cell else "" for cell in row] for row in rows.tolist())
    if result.chain:
        arrays: dict[str, Any] = result.chain
        np.savez(folder / "chain.npz", **arrays)
    text = json.dumps(result.to_dict(), indent=1, ensure_ascii=False, allow_nan=False)
    # A byte of a path that is not UTF-8 becomes a JSON escape, which gives the same path back.
    (folder / "result.json").write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def _refined_case(case: Case, home: Path) -> bytes:
    """A result that was opened again has lost its case file's words, which the file that it wrote before still has."""
    from calib.case.writing import case_text

    with suppress(InputError, OSError):
        if not case.path and load_case(home / REFINED).identity() == case.identity():
            return (home / REFINED).read_bytes()
    return case_text(case, home, "The case that refining ended with.").encode()


def load_result(path: str | Path) -> Result:
    """Open a saved result.

    Args:
        path: Its folder, or its result.json.

    Returns:
        The result, with the traces and the chain where fit.csv and chain.npz lie beside it.

    Raises:
        InputError: A file is missing, damaged, changed, or from a later release.
    """
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    try:
        document = json.loads(path.read_bytes())
        if document["format"] <= FORMAT:
            return _from_dict(document, path.parent)
        fault = f"it has format {document['format']}, from a later hammer-calib. Upgrade to open it."
    except OSError as error:
        fault = f"it cannot be read ({error.strerror}). Give a fit's output folder."
    except InputError as error:
        fault = str(error)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"it is not a whole result of hammer-calib ({error!r}). Fit again."
    raise InputError(f"{path}: {fault}")


def _from_dict(document: dict[str, Any], folder: Path) -> Result:
    stored = document.get("files", {})
    beside = [name for name in ("fit.csv", "chain.npz") if name in stored and (folder / name).exists()]
    chain = _read_chain(folder / "chain.npz") if "chain.npz" in beside else None
    names = tuple(document["covariance"]["names"])
    result = Result(
        case=Case(**document["case"]),
        parameters={name: _estimate(fields) for name, fields in document["parameters"].items()},
        scores={name: Score(**fields) for name, fields in document["scores"].items()},
        warnings=tuple(Diagnostic(**fields) for fields in document["warnings"]),
        # Only rock is infinite, which JSON cannot hold.
        best={name: math.inf if value is None else value for name, value in document["best"].items()},
        names=names,
        covariance=np.array(document["covariance"]["matrix"], float).reshape(len(names), len(names)),
        traces=_read_traces(folder / "fit.csv", document["traces"]) if "fit.csv" in beside else {},
        curves={
            name: Band(**{key: np.array(values, float) for key, values in band.items()})
            for name, band in document["curves"].items()
        },
        run=document["run"],
        details=document["details"],
        posterior=document.get("posterior"),
        chain=chain,
    )
    for name in beside:
        if digests(result.traces, result.chain).get(name) != stored[name]:
            raise InputError(f"{name} was changed, or is another run's. Restore it, or move it away.")
    return result


def _estimate(fields: dict[str, Any]) -> Estimate:
    ends: dict[str, Any] = {
        key: tuple(fields[key]) for key in ("interval", "total_interval") if fields.get(key)
    }
    return Estimate(**fields | ends)


def _read_chain(path: Path) -> dict[str, Array]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {name: np.asarray(draws, float) for name, draws in arrays.items()}
    except Exception:  # zipfile and numpy raise many kinds, by where the damage lies
        raise InputError(
            f"{path.name} is empty, cut short or unreadable. Restore it, or move it away to go on without the chain."
        ) from None


def _read_traces(path: Path, layout: dict[str, Any]) -> dict[str, Trace]:
    """Short of some or all of the traces where the file is damaged, which its digest then shows."""
    traces = {}
    with suppress(ValueError, IndexError, csv.Error), path.open(newline="", encoding="utf-8-sig") as file:
        cells = np.array([[cell or "nan" for cell in row] for row in list(csv.reader(file))[1:]], float)
        for name, place in layout.items():
            columns = cells[: place["rows"]].T
            measured, fitted, _, low, high = columns[place["first_column"] :][: len(COLUMNS)]
            band = Band(columns[place["axis_column"]], fitted, low, high)
            traces[name] = Trace(measured, band, tuple(place["axis"]), tuple(place["quantity"]))
    return traces
