"""A simulated record as a CSV file."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from calib.core.folder import staging_file
from calib.result.stored import as_text_cell

if TYPE_CHECKING:
    import pandas as pd


def write_simulation(frame: "pd.DataFrame", path: Path, inputs: Iterable[Path] = ()) -> None:
    """One header row and then numbers, so that any program opens it. `inputs` are never replaced."""
    header = [as_text_cell(name) for name in frame.columns]
    # Excel needs the byte-order mark to read UTF-8.
    encoding = "utf-8" if "".join(header).isascii() else "utf-8-sig"
    with staging_file(path, inputs, "simulate") as temporary:
        frame.to_csv(temporary, header=header, encoding=encoding, lineterminator="\n", compression=None)
