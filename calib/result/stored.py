"""The stored form of a result: result.json, with fit.csv and chain.npz beside it."""

import csv
import hashlib
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from calib.case import Case
from calib.core.diagnostics import Diagnostic
from calib.core.errors import InputError
from calib.result.parts import Band, Estimate, Score, Trace
from calib.result.result import Result
from models.common import Array

FORMAT = 1
_COLUMNS = ("measured", "fitted", "residual", "low", "high")


def plain(value: Any) -> Any:
    """As strict JSON can hold it: lists for arrays, and None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def to_dict(result: Result) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "title": result.case.name,
        "parameters": {name: asdict(estimate) for name, estimate in result.parameters.items()},
        "scores": {name: asdict(score) for name, score in result.scores.items()},
        "warnings": [asdict(diagnostic) for diagnostic in result.warnings],
        **({"posterior": result.posterior} if result.posterior else {}),
        "covariance": {"names": result.names, "matrix": result.covariance, "correlation": result.correlation},
        "best": result.best,
        "details": result.details,
        "run": result.run,
        "case": result.case.to_dict() | {"title": result.case.name},
        "curves": {name: vars(band) for name, band in result.curves.items()},
        "traces": _table(result)[1],
        "files": _digests(result),
    }
    return plain(document)


def _digests(result: Result) -> dict[str, str]:
    """The SHA-256 of the numbers that go into each file beside result.json."""
    contents = {
        "fit.csv": [
            array for t in result.traces.values() for array in (t.measured, *vars(t.fitted).values())
        ],
        "chain.npz": list((result.chain or {}).values()),
    }
    return {
        name: hashlib.sha256(b"".join(np.nan_to_num(a).astype("<f8").tobytes() for a in arrays)).hexdigest()
        for name, arrays in contents.items()
        if arrays
    }


def _table(result: Result) -> tuple[list[tuple[str, Array]], dict[str, Any]]:
    """The columns of fit.csv, and which of them hold each trace."""
    columns: list[tuple[str, Array]] = []
    layout, axis = {}, 0
    for name, trace in result.traces.items():
        fitted = trace.fitted
        if not columns or not np.array_equal(columns[axis][1], fitted.x):
            axis = len(columns)
            columns.append((f"{name}_{trace.axis[0]}" if columns else trace.axis[0], fitted.x))
        layout[name] = {"axis": trace.axis, "quantity": trace.quantity, "rows": len(fitted.x)}
        layout[name] |= {"axis_column": axis, "first_column": len(columns)}
        values = (trace.measured, fitted.value, trace.measured - fitted.value, fitted.low, fitted.high)
        unit = f" [{trace.quantity[1]}]" if trace.quantity[1] else ""
        columns += [(f"{name}_{kind}{unit}", column) for kind, column in zip(_COLUMNS, values, strict=True)]
    return columns, layout


def write(result: Result, folder: Path) -> None:
    """Write the data files straight into `folder`, which should be a temporary one."""
    columns = _table(result)[0]
    rows = np.full((max((len(values) for _, values in columns), default=0), len(columns)), np.nan)
    for index, (_, values) in enumerate(columns):
        rows[: len(values), index] = values
    header = [as_text_cell(name) for name, _ in columns]
    if result.run.get("record", {}).get("synthetic"):
        header = [name.replace("_measured", "_synthetic") for name in header]
    # Excel needs the byte-order mark to read UTF-8, but it is a nuisance to others where ASCII will do.
    encoding = "utf-8" if "".join(header).isascii() else "utf-8-sig"
    with (folder / "fit.csv").open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows([cell if cell == cell else "" for cell in row] for row in rows.tolist())
    if result.chain:
        arrays: dict[str, Any] = result.chain
        np.savez(folder / "chain.npz", **arrays)
    text = json.dumps(to_dict(result), indent=1, ensure_ascii=False, allow_nan=False)
    # A byte of a path that is not UTF-8 becomes a JSON escape, which gives the same path back.
    (folder / "result.json").write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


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
        if document["format"] > FORMAT:
            raise InputError(
                f"it has format {document['format']}, from a later hammer-calib. Upgrade to open it."
            )
        return _from_dict(document, path.parent)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}). Give a fit's output folder."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: it is not a whole result of hammer-calib ({error!r}). Fit again."
        ) from None


def _from_dict(document: dict[str, Any], folder: Path) -> Result:
    digests = document.get("files", {})
    beside = [name for name in ("fit.csv", "chain.npz") if name in digests and (folder / name).exists()]
    chain = _read_chain(folder / "chain.npz") if "chain.npz" in beside else None
    names = tuple(document["covariance"]["names"])
    result = Result(
        case=Case(**document["case"]),
        parameters={
            name: Estimate(**fields | {"interval": fields["interval"] and tuple(fields["interval"])})
            for name, fields in document["parameters"].items()
        },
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
        if _digests(result).get(name) != digests[name]:
            raise InputError(f"{name} was changed, or is another run's. Restore it, or move it away.")
    return result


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
        table = np.array([[cell or "nan" for cell in row] for row in list(csv.reader(file))[1:]], float)
        for name, place in layout.items():
            columns = table[: place["rows"]].T
            measured, fitted, _, low, high = columns[place["first_column"] :][: len(_COLUMNS)]
            band = Band(columns[place["axis_column"]], fitted, low, high)
            traces[name] = Trace(measured, band, tuple(place["axis"]), tuple(place["quantity"]))
    return traces
