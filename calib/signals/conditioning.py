"""Prepare a long, fast or dirty record for fitting, so that whatever filters it filters the model too."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from calib.core import InputError, counted
from calib.signals.decimation import decimate, sample_spacing
from calib.signals.hum import HARMONICS, LEAST_CYCLES, TOLERANCE, mains_frequency, notch_for
from calib.signals.spikes import find_spikes
from models.common import Array


@dataclass(frozen=True)
class Conditioned:
    """A record ready for fitting, and the means to treat a model the same way."""

    times: Array
    heads: Array  # (n_sensors, len(times)), NaN for missing
    model_times: Array  # where the model is to be evaluated: `times` itself unless the rate was reduced
    notes: tuple[str, ...] = ()  # what was done, in sentences
    stages: tuple[Callable[[Array], Array], ...] = ()

    def filter(self, model: Array) -> Array:
        """Take (..., n_sensors, len(model_times)) to (..., n_sensors, len(times)), as the record was."""
        for stage in self.stages:
            model = stage(model)
        return model


def condition(
    times: Array,
    heads: Array,
    *,
    rate: float | None = None,
    despike: bool = False,
    notch: float | None = None,
) -> Conditioned:
    """Despike a record, reduce it to `rate` Hz and remove mains hum near `notch` Hz, in that order.

    `times` is sorted, in s. `heads` is (n_sensors, n), with NaN for missing samples, and is not modified.
    """
    for name, value in (("rate", rate), ("notch", notch)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"The {name} must be a frequency above zero, not {value:g} Hz.")
    record = Conditioned(times, heads, times)
    if len(times) < 2 or times[-1] <= times[0]:
        return record
    if despike:
        record = _despiked(record)
    if rate is not None:
        record = _reduced(record, rate)
    if notch is not None:
        record = _notched(record, notch)
    return record


def _noted(record: Conditioned, note: str) -> Conditioned:
    return replace(record, notes=(*record.notes, note))


def _despiked(record: Conditioned) -> Conditioned:
    spikes = [find_spikes(row) for row in record.heads]
    count = sum(map(len, spikes))
    if not count:
        return _noted(record, "Found no lone spikes.")
    heads = record.heads.astype(float)
    for row, at in zip(heads, spikes, strict=True):
        row[at] = np.nan
    return _noted(replace(record, heads=heads), f"Left out {counted(count, 'sample')} in lone spikes.")


def _reduced(record: Conditioned, rate: float) -> Conditioned:
    span = record.times[-1] - record.times[0]
    old_rate = (len(record.times) - 1) / span
    if old_rate <= 1.001 * rate:  # rounded time stamps must not set off a filter
        return record
    if span * rate < 1:
        raise InputError(f"A rate of {rate:g} Hz leaves one sample of a record {span:g} s long. Raise it.")
    times, heads, decimation = decimate(record.times, record.heads, rate)
    note = (
        f"Reduced {len(record.times):,} samples at {old_rate:.6g} Hz to {len(times):,} at {rate:.6g} Hz, "
        "with a zero-phase low-pass filter that the model passes through too."
    )
    if lost := np.isnan(heads).sum():
        note += f" Left out {lost:,} of the {heads.size:,} new values, which lie in or beside gaps."
    return Conditioned(times, heads, decimation.model_times, (*record.notes, note), (decimation,))


def _notched(record: Conditioned, nominal: float) -> Conditioned:
    times, heads = record.times, record.heads
    if (times[-1] - times[0]) * nominal < LEAST_CYCLES:
        return _noted(record, f"Left any {nominal:g} Hz hum in: the record is under {LEAST_CYCLES} cycles.")
    spacing = sample_spacing(times)
    harmonics = [k for k in HARMONICS if k * nominal * (1 + TOLERANCE) * spacing < 0.5]
    if not harmonics:
        return _noted(record, f"Used no notch: samples at {1 / spacing:.6g} Hz cannot show {nominal:g} Hz.")
    mains = mains_frequency(times, heads, nominal, harmonics)
    frequencies = [k * mains for k in harmonics]
    notch = notch_for(times, heads, frequencies)
    missing = np.isnan(heads)
    heads = np.where(missing, np.nan, notch(np.where(missing, 0.0, heads)))
    listed = ", ".join(f"{frequency:.2f}" for frequency in frequencies)
    record = replace(record, heads=heads, stages=(*record.stages, notch))
    return _noted(record, f"Removed mains hum at {listed} Hz from the record and the model.")
