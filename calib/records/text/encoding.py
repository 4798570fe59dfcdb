"""The encoding of a text file. Among code pages only names depend on it: their digits are all ASCII."""

import codecs
import re

from calib.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def find_encoding(head: bytes, given: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    encoding = given or marked or _unmarked(head.rstrip(b"\0") + b"\0" * head.endswith(b"\0"), notes)
    text = _decode(head, encoding)
    if given and text is None:
        raise InputError(f'it is not in encoding = "{given}". Correct or remove that key under [record].')
    text = (text or head.decode(encoding, "replace")).rstrip("\0")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > 0.02 * len(text):
        raise InputError(
            "it is not text, nor TDMS, Excel, MATLAB, NumPy, Parquet or WAV. "
            "Export it as CSV or, if it is text, set encoding under [record]."
        )
    return encoding


def _decode(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)  # the head may end inside a character
    except UnicodeError:
        return None


def _unmarked(head: bytes, notes: list[str]) -> str:
    for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    if _decode(head, "utf-8") is not None:
        return "utf-8"
    text = head.decode("utf-8", "replace")
    is_damaged = len(re.findall(r"[^\0-\x7f]", text)) >= 2 * text.count("\ufffd")  # UTF-8 with stray bytes
    encoding = "utf-8" if is_damaged and _decode(head, "gb2312") is None else _code_page(head)
    notes.append(f"The file does not state its encoding, and is read as {encoding}; encoding sets another.")
    return encoding


def _code_page(head: bytes) -> str:
    """Statistics fail on the few letters in a header, so the two usual pages are told by their structure."""
    # Western accents stand alone or in pairs inside a word; Chinese is made of pairs of high bytes.
    chinese = _decode(head, "gb2312")
    if chinese and re.search(r"(?<![A-Za-z])[^\0-\x7f]|[^\0-\x7f](?![a-z])", chinese):
        return "gbk"
    if _decode(head, "cp1252") is not None and not re.search(rb"[\x80-\xff]{4}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in head.splitlines() if not line.isascii())
    pages = ["gbk", "cp1252", "cp1250", "cp1251", "cp932", "cp949", "cp950"]
    best = from_bytes(words[:10_000], cp_isolation=pages).best()
    return best.encoding if best else "gbk" if _decode(head, "gbk") else "cp1252"
