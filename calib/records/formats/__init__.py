"""The file formats. Each is known by its first bytes, since files are often misnamed."""

import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.core.errors import InputError
from calib.records import limits
from calib.records.formats import delimited, excel, matlab, npy, packed, parquet, tdms, wav, xls
from calib.records.settings import Settings
from calib.records.table import Table

FORMATS: dict[bytes, Callable[[Path, Settings], Table]] = {
    rb"TDSm": tdms.read,
    rb"MATLAB \d\.\d MAT-file": matlab.read,
    matlab.VERSION_4: matlab.read,
    rb"\x93NUMPY": npy.read,
    rb"PK\x03\x04.{26,300}?\.npy": npy.read_archive,
    rb"PK\x03\x04": excel.read,
    rb"\xd0\xcf\x11\xe0|\x09[\0\x02\x04\x08][\x04-\x10]\0": xls.read,
    rb"PAR1[\0-\x1f]": parquet.read,
    rb"(RIFF|RIFX|RF64)....WAVE": wav.read,
}
REFUSED = {
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar[ \0]": "it is an archive, but no zip. Unpack it first.",
    rb"(?i).{0,100}<(html|\?mso-application)": "it is a web page or an XML workbook. Save it as .xlsx or CSV.",
    rb"TDSh": "it is the index of a TDMS file. Give the .tdms file beside it.",
    rb"\Z|PK\x05\x06": "it is empty. Export the record again.",
}


def read_file(path: Path, settings: Settings) -> Table:
    try:
        if not path.is_file():
            problem = "is not an ordinary file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Give the path of the logger's file.")
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
        if not packed.is_packed(path, head := _head(path)):
            return _read_plain(path, settings)
        with TemporaryDirectory() as folder:
            content = Path(folder, "record")
            settings = packed.unpack(path, head, content, settings)
            if packed.is_packed(content, _head(content)):
                raise InputError("it is compressed twice. Unpack it first.")
            table = _read_plain(content, settings)
        table.format = f"compressed {table.format}"
        return table
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check the path and its permissions.") from None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _read_plain(path: Path, settings: Settings) -> Table:
    head = _head(path)
    for signature, reason in REFUSED.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(reason)
    readers = (read for signature, read in FORMATS.items() if re.match(signature, head, re.DOTALL))
    return next(readers, delimited.read)(path, settings)
