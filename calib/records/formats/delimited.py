"""Text with separated or aligned columns: CSV, LabVIEW .lvm, TOA5 and oscilloscopes' exports."""

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from calib.records.cells import Kind, kind
from calib.records.settings import SEPARATORS, Settings
from calib.records.sheet.body import Body
from calib.records.sheet.layout import Row
from calib.records.sheet.plan import SAMPLE_ROWS, make_plan
from calib.records.table import Table
from calib.records.text import monitor
from calib.records.text.encoding import find_encoding
from calib.records.text.fast import add_block
from calib.records.text.lines import blocks, find_separator, split_row, split_rows

HEAD_BYTES = 2**16


def read(path: Path, settings: Settings) -> Table:
    notes: list[str] = []
    with path.open("rb") as raw:
        encoding = find_encoding(raw.read(HEAD_BYTES), settings.encoding, notes)
    with path.open(encoding=encoding, errors="replace") as file:
        pieces = blocks(file)
        head = next(pieces, "")
        lines = head.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
        if len(lines) > 3 and not head.endswith("\n") and head.count("\n") < SAMPLE_ROWS:
            lines.pop()  # it may be cut short
        if sent := monitor.sent(lines):
            separator = settings.delimiter or find_separator(sent, settings.decimal or ".")
            head, *lines = (monitor.as_columns(text, separator) for text in (head, *lines))
            pieces = (monitor.as_columns(block, separator) for block in pieces)
        else:
            separator = settings.delimiter or find_separator(lines, settings.decimal)
        plan = make_plan(list(split_rows(lines, 1, separator)), separator, settings)
        body, line = Body(plan), plan.first_line
        for block in chain([head.split("\n", line - 1)[-1]], pieces):
            whole, newline, last = block.rpartition("\n")
            if newline and not add_block(body, whole + newline, line, separator):
                body.add_rows(split_rows(whole.split("\n"), line, separator))
            line += block.count("\n")
            if last:
                before = list(split_rows(whole.rsplit("\n", 20)[1:], 1, separator))
                _add_unended(body, split_row(last, line, separator), before)
    table = body.finish()
    name = next((name for name, mark in SEPARATORS.items() if mark == separator), separator)
    table.format = f"text, {encoding}, separator {name}, {table.format}"
    table.notes[:0] = notes
    return table


def _add_unended(body: Body, row: Row, before: Sequence[Row]) -> None:
    """Add a last line that has no line ending, unless the logger plainly stopped in the middle of it."""
    shape = body.plan.shape
    if shape.fits(row):
        end = shape.values[-1]
        forms = {_form(other.cell(end)) for other in before if shape.fits(other)}
        is_shorter = len(before) >= 5 and len(forms) == 1 and len(_form(row.cell(end))) < len(forms.pop())
        if len(row.cells) <= end or (
            len(row.cells) == end + 1 and (is_shorter or kind(row.cell(end)) is Kind.TEXT)
        ):
            body.table.notes.append(f"Left out line {row.line}, the last, which is cut short.")
            return
        body.table.notes.append(f"Line {row.line}, the last, has no line ending, so it may be cut short.")
    body.add_rows([row])


def _form(cell: str) -> str:
    """The digits after a number's whole part, which a logger keeps to a fixed count."""
    return re.sub(r"[\d+-]", "0", cell.lstrip("+-0123456789"))
