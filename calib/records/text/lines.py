"""Splitting text into rows of cells, and finding the separator that does so."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import TextIO

from calib.core.errors import InputError
from calib.records import limits
from calib.records.cells import VALUES, Kind, kind
from calib.records.settings import SEPARATORS
from calib.records.sheet.layout import COMMENT, Row

BLOCK = 2**20  # characters: few enough that looking at each cell of an odd block is quick
_LONE = re.compile(r"\s*[-+\d.eE]+\s*")


def blocks(file: TextIO) -> Iterator[str]:
    """The file in pieces that end with a line."""
    while block := file.read(BLOCK):
        yield block + file.readline(limits.LINE_LENGTH + 1)


def split_rows(lines: Sequence[str], first: int, separator: str) -> Iterator[Row]:
    index, mark = 0, re.escape(separator)
    while index < len(lines):
        text, number = lines[index], first + index
        index += 1
        # A spreadsheet's cell may hold a line break. A lone quotation mark must not swallow rows of data.
        if text.count('"') % 2 and re.search(rf'(^|{mark})"[^"]*$', text):
            for end in range(index + 1, min(index + 50, len(lines)) + 1):
                if '"' not in lines[end - 1] and separator in lines[end - 1]:
                    break
                if (joined := " ".join([text, *lines[index:end]])).count('"') % 2 == 0:
                    if re.match(rf'[^"]*"({mark}|$)', lines[end - 1]):
                        text, index = joined, end
                    break
        yield split_row(text, number, separator)


def split_row(text: str, line: int, separator: str) -> Row:
    limits.check(len(text), limits.LINE_LENGTH, f"characters on line {line}")
    text = text.strip("\ufeff\0\x1a").replace("\0", "\ufffd")
    bare = text.lstrip(' "')
    is_cell = separator != " " and bare.startswith((separator, "#" + separator))  # empty, or named #
    is_cell |= bool(re.match(rf"[*#]{{3,}} *{re.escape(separator)} *[-+]?\d+[.,]\d", bare))  # an overload
    mark = None if is_cell else COMMENT.match(bare)
    if mark:
        text = bare[mark.end() :]
    if separator == " ":
        text = text.strip()
    if '"' in text:
        plain = text.replace("\t", " ") if separator == " " else text
        cells = next(csv.reader([plain], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(None if separator == " " else separator)
    return Row(line, [cell.strip().strip("'\u200b") for cell in cells], text, bool(mark))


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The separator under which most of the text is numbers and timestamps."""
    sample = [line for line in lines if line.strip()]
    sample = sample[len(sample) // 2 :][:60] if len(sample) > 60 else sample
    if sum(_LONE.fullmatch(line) is not None for line in sample) > len(sample) / 2:
        # One column: only the lines of metadata, two or more, can show a separator.
        words = [line for line in lines if line[:1].isalpha() or line[:1] == '"']
        mark = max("\t;,", key=lambda mark: sum(mark in line for line in words))
        if sum(mark in line for line in words) > 1:
            return mark
    scores = {mark: _score(sample, mark) for mark in SEPARATORS.values()}
    spaces = scores.pop(" ")
    best = max(scores, key=lambda mark: (scores[mark][0], sum(mark in line for line in sample)))
    # Spaces also split remarks and timestamps, so they must do better than a mark that is there.
    is_present = sum(best in line for line in sample if any(map(str.isdigit, line))) > len(sample) / 5
    if spaces[0] > scores[best][0] and (spaces[1] < scores[best][1] or not is_present):
        return " "
    if best == "," and scores[best][0] == scores[";"][0] > 0 and is_present:
        return _one_column_or_two(lines, decimal)
    return best


def _score(lines: Sequence[str], separator: str) -> tuple[int, int]:
    """The characters in values, and the count of other cells, on the lines that hold values."""
    characters = words = 0
    for line in lines:
        row = split_row(line, 1, separator) if len(line) <= limits.LINE_LENGTH else Row(1, [], "")
        if not row.is_comment and (values := [cell for cell in row.cells if kind(cell) in VALUES]):
            characters += sum(len(cell) + 1 for cell in values)
            words += sum(kind(cell) is Kind.TEXT and any(map(str.isdigit, cell)) for cell in row.cells)
    return characters, words


def _one_column_or_two(lines: Sequence[str], decimal: str | None) -> str:
    """Decide whether "12,5" is one number or two."""
    start = next((n for n, line in enumerate(lines) if kind(line.strip()) is Kind.NUMBER), 0)
    heading = next((line for line in reversed(lines[:start]) if line.strip()), "")
    if decimal or "," in heading:
        return ";" if decimal == "," else ","
    raise InputError(
        f'line {start + 1}: "{lines[start][:40]}" may be one number or two. '
        'Set decimal = "," or separator = "," under [record].'
    )
