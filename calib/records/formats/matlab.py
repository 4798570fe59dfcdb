"""MATLAB's .mat files: version 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from calib.core.errors import require
from calib.records import limits
from calib.records.arrays import from_variables
from calib.records.formats.matlab_check import check_structure
from calib.records.names import unique_labels
from calib.records.settings import Settings
from calib.records.table import Table, reading

# Version 4 has no mark. It opens with a variable: its type, rows, columns, whether complex, and name.
VERSION_4 = (
    rb"[\0-\x35]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]"
    rb"|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[\2-\x40][A-Za-z]"
)
_CATMAN = re.compile(r"Channel_([1-9]\d*)_Header\.SignalName")


def read(path: Path, settings: Settings) -> Table:
    with reading("a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with path.open("rb") as file:
            mark = file.read(10)
        is_hdf5 = mark == b"MATLAB 7.3"
        if mark.startswith(b"MATLAB") and not is_hdf5:
            check_structure(path.read_bytes())
        variables = _read_hdf5(path) if is_hdf5 else _read_classic(path)
    variables, units = _by_signal_name(variables)
    return from_variables("MATLAB 7.3" if is_hdf5 else "MATLAB", variables, settings, units)


def _by_signal_name(variables: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The variables and their units. catman saves Channel_1_Data, and its name and unit in Channel_1_Header."""
    numbers = sorted(int(match[1]) for name in variables if (match := _CATMAN.fullmatch(name)))
    numbers = [n for n in numbers if np.asarray(variables.get(f"Channel_{n}_Data")).dtype.kind in "iuf"]
    labels = unique_labels(variables[f"Channel_{n}_Header.SignalName"] for n in numbers)
    channels = [np.ravel(variables.pop(f"Channel_{n}_Data")).astype(float) for n in numbers]
    units = {x: variables.get(f"Channel_{n}_Header.Unit") for x, n in zip(labels, numbers, strict=True)}
    # Channels of a slower rate are shorter, and follow a time channel of their own.
    rows = max(map(len, channels), default=0)
    limits.check_shape(rows, len(channels))
    padded = (np.pad(values, (0, rows - len(values)), constant_values=np.nan) for values in channels)
    named = dict(zip(labels, padded, strict=True))
    return named | variables, {x: unit.strip() for x, unit in units.items() if isinstance(unit, str)}


def _read_classic(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    with path.open("rb") as file:
        variables = loadmat(file, simplify_cells=True)
    return dict(_flatten({name: value for name, value in variables.items() if name[:2] != "__"}, ""))


def _flatten(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | float | int | str) and np.asarray(value).dtype.kind in "biufcU":
            yield prefix + name, value


def _read_hdf5(path: Path) -> dict[str, Any]:
    h5py = require("h5py", "matlab", "Reading a MATLAB 7.3 file")
    with h5py.File(path, "r") as file:
        found: dict[str, Any] = {}
        file.visititems(found.__setitem__)
        datasets = {
            name.replace("/", "."): item
            for name, item in found.items()
            if isinstance(item, h5py.Dataset) and not name.startswith("#") and _is_plain(item)
        }
        limits.check(
            sum(item.nbytes for item in datasets.values()), limits.EXPANDED_BYTES, "bytes, unpacked,"
        )
        return {name: _value(item) for name, item in datasets.items()}


def _is_plain(dataset: Any) -> bool:
    """Whether a dataset is numbers or characters, stored in this file."""
    is_special = "MATLAB_empty" in dataset.attrs or "MATLAB_object_decode" in dataset.attrs
    return dataset.dtype.kind in "biuf" and not (is_special or dataset.external or dataset.is_virtual)


def _value(dataset: Any) -> Any:
    values = np.asarray(dataset).T  # MATLAB stores by columns
    if dataset.attrs.get("MATLAB_class") in (b"char", "char"):
        return values.astype("<u2").tobytes().decode("utf-16-le", "replace")
    return values
