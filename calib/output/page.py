"""One self-contained HTML page from a title and a list of blocks."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import jinja2

from calib.output.blocks import Block


def write_page(path: Path, title: str, blocks: Iterable[Block], subtitle: str = "") -> None:
    """Write straight to `path`, in a staging folder. Every text is escaped, and the page loads and runs nothing."""
    kinds = [(type(block).__name__, block) for block in blocks]
    page = _template().render(title=title, subtitle=subtitle, blocks=kinds)
    path.write_text(page, encoding="utf-8", errors="replace")


@cache
def _template() -> jinja2.Template:
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return jinja2.Template(source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
