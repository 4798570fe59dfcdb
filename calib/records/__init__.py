"""Reading a logger's file into a table on a time axis."""

from calib.records.names import find_column
from calib.records.read import read_record

__all__ = ["find_column", "read_record"]
