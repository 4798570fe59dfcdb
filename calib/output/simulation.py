"""A simulated record as a CSV file."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from calib.core import as_text_cell, csv_encoding, staging_file


def write_simulation(frame: pd.DataFrame, path: Path, inputs: Iterable[Path] = ()) -> None:
    """One header row and then numbers, so that any program opens it. `inputs` are never replaced."""
    header = [as_text_cell(name) for name in frame.columns]
    encoding = csv_encoding("".join(header))
    with staging_file(path, inputs, "simulate") as temporary:
        frame.to_csv(temporary, header=header, encoding=encoding, lineterminator="\n", compression=None)
