"""How far a fit misses the first peaks and periods, as in table 4-3 of Wang (2023)."""

from typing import Any

from calib.components.sensors import Sensor
from calib.observations.record import Observations
from calib.signals.peaks import find_oscillation
from models.common import Array

_CELLS = {
    "peak 1": ("peaks", 0),
    "trough 1": ("troughs", 0),
    "peak 3": ("peaks", 2),
    "peak 5": ("peaks", 4),
    "period 1": ("periods", 0),
    "period 3": ("periods", 2),
    "period 5": ("periods", 4),
}


def peak_errors(record: Observations, fitted: dict[Sensor, Array]) -> dict[str, Any] | None:
    """A table with a row for each scored sensor, in percent. None if no sensor shows a peak."""
    rows: list[list[Any]] = []
    for (index, *_), trace in fitted.items():
        seen = find_oscillation(record.signal.times, record.signal.heads[index])
        model = seen and find_oscillation(record.signal.times, trace, like=seen)
        cells = [
            _error(getattr(seen, kind), getattr(model, kind), number) if model else None
            for kind, number in _CELLS.values()
        ]
        rows.append([record.names[index], *cells])
    if all(cell is None for row in rows for cell in row[1:]):
        return None
    return {
        "title": "Errors in peaks and periods",
        "note": "Fitted less measured, in percent of the measured gauge head or period, so a trough near zero "
        "head shows a large error. A cell is empty where the record ends or fades into its noise first.",
        "columns": ["sensor", *(f"{name} (%)" for name in _CELLS)],
        "rows": rows,
    }


def _error(seen: Array, model: Array, number: int) -> float | None:
    if number >= min(len(seen), len(model)) or not seen[number]:
        return None
    return round(float(100 * (model[number] - seen[number]) / abs(seen[number])), 2)
