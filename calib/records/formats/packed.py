"""Compressed files and zip archives, unpacked so that any other format can read them."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from calib.core.errors import InputError
from calib.records import limits
from calib.records.settings import Settings
from calib.records.table import reading

ZIP = rb"PK\x03\x04"
STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
BLOCK = 2**20
# What file managers add to an archive, and the notes that people put beside a record.
_NO_RECORD = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|readme|licen[cs]e|thumbs\.db)|(/|\.(md|pdf|png|jpe?g|docx?|toml|tdms_index))$",
    re.IGNORECASE,
)


def is_packed(path: Path, head: bytes) -> bool:
    """Workbooks and NumPy's archives are zip files too, but have readers of their own."""
    if not re.match(ZIP, head):
        return any(re.match(signature, head) for signature in STREAMS)
    with reading("a zip archive"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "content.xml" in names:
        raise InputError("it is an OpenDocument file. Save it as .xlsx or CSV.")
    return not (any(name.startswith("xl/") for name in names) or all(name.endswith(".npy") for name in names))


def unpack(path: Path, head: bytes, target: Path, settings: Settings) -> Settings:
    """Write the content to `target`, and return the settings that are left for reading it."""
    with reading("a compressed file"), path.open("rb") as file, target.open("wb") as out:
        if re.match(ZIP, head):
            archive = zipfile.ZipFile(file)
            names = [name for name in archive.namelist() if not _NO_RECORD.search(name)]
            if len(names) == 1:
                member = archive.getinfo(names[0])
            else:
                member = archive.getinfo(settings.pick_sheet(names, names, "file"))
                settings = replace(settings, sheet=None)
            if member.flag_bits & 1:
                raise InputError("it is protected by a password. Unpack it first.")
            limits.check_unpacked(member.file_size, member.compress_size)
            content = archive.open(member)
        else:
            content = next(open_(file) for signature, open_ in STREAMS.items() if re.match(signature, head))
        # A stream does not state its size, so it is watched as it grows.
        while block := content.read(BLOCK):
            limits.check_unpacked(out.tell() + len(block), file.tell())
            out.write(block)
    return settings
