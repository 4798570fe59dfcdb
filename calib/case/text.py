"""The text of a case file, however it was saved and wherever it was pasted from."""

import os
import re
import warnings
from pathlib import Path

from calib.core import InputError
from calib.core.wording import plain_spaces
from calib.records.text.encoding import find_encoding

MOST_BYTES = 1_000_000
_WESTERN = "cp1252"
# TOML's comments and its four kinds of string, or else one character that is not ASCII.
_TOKEN = re.compile(
    r"""#.*|"{3}(?:\\[\s\S]|[^\\])*?"{3,5}|'{3}[\s\S]*?'{3,5}|"(?:\\.|[^"\\\n])*"|'.*?'|(?P<odd>[^\0-\x7f])"""
)


def read_text(path: Path) -> str:
    """Decoded, with plain line ends and plain spaces. Strings stay as they are, since they may be names."""
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: the case file cannot be read ({reason}). Check the path.") from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path}: over 1 MB, so it is no case file. For a record, run: calib init {path}")
    text = _decode(raw, path)
    text = "\n".join(line.rstrip("\r") for line in text.split("\n" if "\n" in text else "\r"))
    return _TOKEN.sub(lambda token: plain_spaces(token[0]) if token["odd"] else token[0], text)


def find_file(folder: Path, name: str) -> Path:
    """The file as a case names it or, where only that exists, with plain spaces in its name."""
    written, plain = (folder / text.replace("\\", "/") for text in (name, plain_spaces(name).strip()))
    return plain if os.path.lexists(plain) and not os.path.lexists(written) else written


def _decode(raw: bytes, path: Path) -> str:
    guesses: list[str] = []
    try:
        # A row of no-break spaces would look like a word in another script.
        encoding = find_encoding(re.sub(rb"\xa0{2,}", b"\xa0", raw), None, guesses)
        text = raw.decode(encoding)
    except InputError:
        raise InputError(
            f"{path}: it is not text, so it is no case file. For a record, run: calib init {path}"
        ) from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the case file as UTF-8.") from None
    if guesses and encoding != _WESTERN:
        warnings.warn(
            f"{path} is read as {encoding}. If its names look wrong, save it as UTF-8.", stacklevel=2
        )
    return text
