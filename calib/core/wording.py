"""Numbers in sentences, and text as people type it and consoles show it."""

import re
import sys
import unicodedata

_STAND_INS = {"±": "+/-", "°": "deg", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≈": "~", "µ": "u"}
_STAND_INS |= dict.fromkeys("–—−─", "-") | {"²": "^2", "³": "^3", "’": "'", "“": '"', "”": '"'}


def counted(count: int, noun: str) -> str:
    """Such as "1 line" and "3 lines"."""
    return f"{count} {noun}{'s' * (int(count) != 1)}"


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def plain_spaces(text: str) -> str:
    """With an ordinary space for each odd one, and without the characters that have no width."""
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return re.sub(r"[^\S\n]", " ", visible)


def keyword(given: object) -> object:
    """A choice as the manual spells it: " Vardy–Brown" is "vardy-brown". What is no text is left alone."""
    if not isinstance(given, str):
        return given
    word = unicodedata.normalize("NFKC", plain_spaces(given)).strip().lower()
    return re.sub(r"[\s_\-‐-―−]+", "-", word)


def valid_text(text: str) -> str:
    """With "?" for each byte of a file's name that is not UTF-8, which pandas and pydantic would refuse."""
    return text.encode(errors="replace").decode()


def printable(text: str) -> str:
    """The text with a stand-in for each character that standard output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return re.sub(r"[^\0-\x7f]", lambda match: _encodable(match[0], encoding), text)


def _encodable(letter: str, encoding: str) -> str:
    if letter.encode(encoding, "ignore").decode(encoding):
        return letter
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _STAND_INS.get(letter) or unaccented or "?"


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
