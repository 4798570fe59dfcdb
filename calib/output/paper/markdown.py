"""Paragraphs of Markdown in which every text is shown as it is."""

import re
from collections.abc import Iterable

# Markdown's dialects agree on a backslash before the first kind. The second needs a character reference.
_MARKUP = re.compile(r"([\\`*_\[\]{}])|[<>$~^@|]|&(?=#?\w+;)|:(?=//)")


def escaped(text: str) -> str:
    plain = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text)
    return _MARKUP.sub(lambda mark: "\\" + mark[0] if mark[1] else f"&#{ord(mark[0])};", plain)


def document(paragraphs: Iterable[Iterable[str]]) -> str:
    return "\n\n".join(escaped(" ".join(filter(None, sentences))) for sentences in paragraphs) + "\n"
