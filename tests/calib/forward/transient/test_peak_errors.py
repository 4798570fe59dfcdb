import json

import numpy as np
import pytest

from calib.components.sensors import SENSORS
from calib.forward.transient.peak_errors import peak_errors
from calib.observations.record import observe


def _table(record, traces):
    return peak_errors(record, dict(zip(SENSORS, traces, strict=False)))


@pytest.fixture(scope="module")
def record(rig, recorded):
    return observe(recorded(rig(direct=True), noise=0))


def test_heads_two_percent_high_miss_the_peaks_alone(record):
    table = _table(record, list(1.02 * record.signal.heads))
    assert [row[0] for row in table["rows"]] == ["h1", "h2"]
    assert table["rows"][0][1:] == pytest.approx([2, 2, 2, 2, 0, 0, 0], abs=0.02)
    json.dumps(table, allow_nan=False)


def test_a_slow_clock_misses_the_periods_alone(record):
    times = record.signal.times
    table = _table(record, [np.interp(times / 1.05, times, heads) for heads in record.signal.heads])
    assert table["rows"][0][1:] == pytest.approx([0, 0, 0, 0, 5, 5, 5], abs=0.1)


def test_a_short_record_leaves_cells_empty(rig, recorded):
    record = observe(recorded(rig(direct=True), duration=1.2))
    row = _table(record, list(record.signal.heads))["rows"][0]
    assert row[1:] == [0, 0, 0, None, 0, None, None]


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0])
def test_a_failed_or_flat_fit_has_no_table(record, value):
    assert _table(record, list(np.full_like(record.signal.heads, value))) is None
