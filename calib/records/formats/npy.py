"""NumPy's .npy and .npz files. Arrays of objects are refused, since loading one can run code."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from calib.core.errors import InputError
from calib.records import limits
from calib.records.arrays import from_variables
from calib.records.settings import Settings
from calib.records.table import Table, reading


def read(path: Path, settings: Settings) -> Table:
    with reading("a NumPy array"), path.open("rb") as file:
        array = _load(file, path.stat().st_size)
    return from_variables("NumPy array", {"": array}, settings)


def read_archive(path: Path, settings: Settings) -> Table:
    variables = {}
    with reading("a NumPy archive"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        limits.check(sum(member.file_size for member in members), limits.EXPANDED_BYTES, "bytes, unpacked,")
        for member in members:
            with archive.open(member) as file:
                variables[member.filename.removesuffix(".npy")] = _load(file, member.file_size)
    return from_variables("NumPy archive", variables, settings)


def _load(file: IO[bytes], size: int) -> np.ndarray:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds Python objects, which are not safe to load. Save plain arrays of numbers.")
    limits.check(math.prod(shape), limits.VALUES, "values")
    if math.prod(shape) * dtype.itemsize > size:
        raise InputError("it is cut short. Copy or save it again.")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
