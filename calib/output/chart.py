"""Traces as the numbers that the page's script draws."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.core import with_unit
from calib.output.blocks import Chart, Picture
from calib.output.channels import Shown, event_span, shown_channels, thinned
from calib.output.look import Look
from calib.result import Result
from models.common import Array

# The samples of a whole page, and the most and the fewest that one trace keeps.
_ALL_SAMPLES, _MOST, _FEWEST = 300_000, 20_000, 600
_DIGITS = 5  # of a trace's range
_CAPTION = (
    "The record, the fitted model, and below them the residual, which is the record less the model. "
    "Drag across a trace to zoom, and double-click to come back."
)


def chart(results: Mapping[str, Result], look: Look, still: Picture | None = None) -> list[Chart]:
    """A view for each run that has a record, if any has."""
    series = {
        run: [c for c in shown_channels(result, look) if c.is_series] for run, result in results.items()
    }
    if not (count := sum(map(len, series.values()))):
        return []
    most = min(max(_ALL_SAMPLES // count, _FEWEST), _MOST)
    views = [
        {
            "name": run,
            "record": "synthetic record" if results[run].synthetic else "measured",
            "event": event_span(results[run], channels),
            "panels": [_panel(channel, most) for channel in channels],
        }
        for run, channels in series.items()
        if channels
    ]
    is_long = any(len(channel.trace.measured) > most for channels in series.values() for channel in channels)
    note = " Long traces are thinned, and keep their peaks. fit.csv has every sample." * is_long
    return [Chart(views, _CAPTION + note, still)]


def _panel(channel: Shown, most: int) -> dict[str, Any]:
    trace = channel.trace
    kept, (quantity, unit) = thinned(trace.measured, most), trace.quantity
    size = float(np.nanmax(trace.measured) - np.nanmin(trace.measured))
    return {
        "title": ", ".join(filter(None, (channel.title, channel.place))),
        "dots": channel.is_dotted,
        "quantity": with_unit(quantity, unit),
        # A hundredth of a step, however late the clock.
        "time": _rounded(trace.fitted.x[kept], 1e3 * np.ptp(trace.fitted.x) / len(trace.fitted.x)),
        "measured": _rounded(trace.measured[kept], size),
        "fitted": _rounded(trace.fitted.value[kept], size),
    }


def _rounded(values: Array, size: float) -> list[float | None]:
    decimals = _DIGITS - math.floor(math.log10(size or 1.0))
    return [value if math.isfinite(value) else None for value in np.round(values, decimals).tolist()]
