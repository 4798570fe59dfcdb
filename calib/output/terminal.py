"""Blocks on the terminal. No text is ever read as markup."""

import io
import json
import re
from collections.abc import Iterable, Iterator

import rich.table
from rich import box
from rich.console import Console, RenderableType
from rich.text import Text

from calib.core import Diagnostic, plain, printable
from calib.output.blocks import Block, Heading, Paragraph, Table

_FILE_WIDTH = 110


def show(*blocks: Block) -> None:
    """Print the blocks, but for pictures and listings."""
    console = Console()
    if not console.is_terminal:
        console.width = max(console.width, _FILE_WIDTH)
    _print(console, blocks)


def text_of(blocks: Iterable[Block]) -> str:
    """What `show` prints, without colour, in characters that standard output can carry."""
    text = io.StringIO()
    _print(Console(file=text, width=_FILE_WIDTH, color_system=None, force_jupyter=False), blocks)
    return printable("\n".join(line.rstrip() for line in text.getvalue().splitlines()).strip())


def present(as_json: bool, document: object, blocks: Iterable[Block]) -> None:
    """Show the blocks, or else the document as strict JSON, in ASCII so that any console carries it."""
    if as_json:
        print(json.dumps(plain(document), indent=1, allow_nan=False))
    else:
        show(*blocks)


def _print(console: Console, blocks: Iterable[Block]) -> None:
    for block in blocks:
        for part in _parts(block):
            # The terminal wraps prose itself, which keeps a path in one piece for copying.
            console.print(part, soft_wrap=isinstance(part, Text))


def _parts(block: Block) -> Iterator[RenderableType]:
    match block:
        case Heading():
            yield _literal(block.text, "bold")
        case Paragraph():
            yield _literal(block.text)
        case Diagnostic():
            code = _literal(f"Warning ({block.code}): ", "bold yellow")
            yield code.append(_literal(block.message, "not bold default"))
        case Table():
            yield Text()
            if block.title:
                yield _literal(block.title, "bold")
            table = rich.table.Table(
                box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(block.columns)
            )
            for name, numeric in zip(block.columns, block.numeric, strict=True):
                table.add_column(_literal(name), justify="right" if numeric else "left", overflow="fold")
            for row in block.cells:
                table.add_row(*map(_literal, row))
            yield table
            if block.note:
                yield _literal(block.note, "dim")


def _literal(text: str, style: str = "") -> Text:
    # Control characters in a column's name could otherwise drive the terminal.
    return Text(printable(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", str(text))), style)
