"""Apache Parquet files."""

from pathlib import Path

from calib.core.errors import require
from calib.records import limits
from calib.records.formats import memory
from calib.records.settings import Settings
from calib.records.table import Table, reading


def read(path: Path, settings: Settings) -> Table:
    parquet = require("pyarrow.parquet", "parquet", "Reading a Parquet file")
    with reading("Parquet"), path.open("rb") as raw, parquet.ParquetFile(raw) as file:
        stated = file.metadata
        limits.check_shape(stated.num_rows, stated.num_columns)
        size = sum(stated.row_group(n).total_byte_size for n in range(stated.num_row_groups))
        limits.check(size, limits.EXPANDED_BYTES, "bytes, unpacked,")
        frame = file.read().to_pandas()
    table = memory.read(frame, settings)
    table.format = "Parquet"
    return table
