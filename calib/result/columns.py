"""How a result's arrays are laid out in the files beside result.json."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.result.parts import Trace
from models.common import Array

COLUMNS = ("measured", "fitted", "residual", "low", "high")


def digests(traces: Mapping[str, Trace], chain: Mapping[str, Array] | None) -> dict[str, str]:
    """The SHA-256 of the numbers that go into each file beside result.json."""
    contents = {
        "fit.csv": [array for t in traces.values() for array in (t.measured, *vars(t.fitted).values())],
        "chain.npz": list((chain or {}).values()),
    }
    return {
        name: hashlib.sha256(b"".join(np.nan_to_num(a).astype("<f8").tobytes() for a in arrays)).hexdigest()
        for name, arrays in contents.items()
        if arrays
    }


def table(traces: Mapping[str, Trace]) -> tuple[list[tuple[str, Array]], dict[str, Any]]:
    """The columns of fit.csv, and which of them hold each trace."""
    columns: list[tuple[str, Array]] = []
    layout, axis = {}, 0
    for name, trace in traces.items():
        fitted = trace.fitted
        if not columns or not np.array_equal(columns[axis][1], fitted.x):
            axis = len(columns)
            columns.append((f"{name}_{trace.axis[0]}" if columns else trace.axis[0], fitted.x))
        layout[name] = {"axis": trace.axis, "quantity": trace.quantity, "rows": len(fitted.x)}
        layout[name] |= {"axis_column": axis, "first_column": len(columns)}
        values = (trace.measured, fitted.value, trace.measured - fitted.value, fitted.low, fitted.high)
        unit = f" [{trace.quantity[1]}]" if trace.quantity[1] else ""
        columns += [(f"{name}_{kind}{unit}", column) for kind, column in zip(COLUMNS, values, strict=True)]
    return columns, layout
