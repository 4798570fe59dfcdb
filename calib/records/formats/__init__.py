"""The file formats. Each is known by its first bytes, since files are often misnamed."""

import re
from collections.abc import Callable
from pathlib import Path

from calib.errors import InputError
from calib.records import limits
from calib.records.formats import delimited, excel, matlab, npy, tdms
from calib.records.settings import Settings
from calib.records.table import Table

FORMATS: dict[bytes, Callable[[Path, Settings], Table]] = {
    rb"TDSm": tdms.read,
    rb"MATLAB \d\.\d MAT-file": matlab.read,
    rb"\x93NUMPY": npy.read,
    rb"PK\x03\x04.{26,300}?\.npy": npy.read_archive,
    rb"PK\x03\x04": excel.read,
}
REFUSED = {
    rb"\xd0\xcf\x11\xe0": "it is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!": "it is compressed. Unpack it first.",
    rb"TDSh": "it is the index of a TDMS file. Give the .tdms file beside it.",
    rb"\Z": "it is empty. Export the record again.",
}


def read_file(path: Path, settings: Settings) -> Table:
    try:
        if not path.is_file():
            problem = "is not an ordinary file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Give the path of the logger's file.")
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            head = file.read(512)
        for signature, reason in REFUSED.items():
            if re.match(signature, head):
                raise InputError(reason)
        readers = (read for signature, read in FORMATS.items() if re.match(signature, head, re.DOTALL))
        return next(readers, delimited.read)(path, settings)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path and its permissions.") from None
