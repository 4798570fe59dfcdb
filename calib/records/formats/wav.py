"""WAV files, from sound cards and hydrophone recorders."""

import warnings
from pathlib import Path

import numpy as np

from calib.records import limits
from calib.records.arrays import from_columns
from calib.records.settings import Settings
from calib.records.table import Table, reading


def read(path: Path, settings: Settings) -> Table:
    from scipy.io import wavfile

    with reading("a WAV file"), path.open("rb") as file, warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        rate, samples = wavfile.read(file)
        interval, channels = 1 / rate, np.atleast_2d(samples.T)
    limits.check_shape(len(samples), len(channels))
    table = from_columns("WAV", [(f"channel {n}", row) for n, row in enumerate(channels, 1)], settings)
    table.interval = interval
    if samples.dtype.kind in "iu":
        # The same signal then reads alike at any depth. Eight bits count from the lowest level.
        full_scale = 2.0 ** (8 * samples.itemsize - 1)
        for values in table.numbers.values():
            values[:] = values / full_scale - (samples.dtype.kind == "u")
        table.notes.append("The readings are fractions of full scale, from -1 to 1.")
    if any("EOF" in str(complaint.message) for complaint in complaints):
        table.notes.append("The file is cut short; the samples before the cut are read.")
    return table
