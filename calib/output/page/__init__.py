"""One self-contained HTML page from a title and a list of blocks."""

from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import jinja2

from calib.core import InputError
from calib.output.blocks import Block, Chart

_PLOTLY = "<plotly.js>"  # where it goes. No escaped text can hold this


def page(title: str, blocks: Iterable[Block], subtitle: str = "") -> bytes:
    """Every text is escaped, and the page loads nothing."""
    blocks = list(blocks)
    plotly = _plotly() if any(isinstance(block, Chart) for block in blocks) else b""
    text = rendered("page.html", blocks, title=title, subtitle=subtitle, plotly=_PLOTLY * bool(plotly))
    # Megabytes of script are quicker to put in as bytes than to pass through the template as text.
    return text.encode(errors="replace").replace(_PLOTLY.encode(), plotly)


def write_page(path: Path, title: str, blocks: Iterable[Block], subtitle: str = "") -> None:
    """Write straight to `path`, in a staging folder."""
    path.write_bytes(page(title, blocks, subtitle))


def rendered(template: str, blocks: Iterable[Block], **texts: str) -> str:
    kinds = [(type(block).__name__, block) for block in blocks]
    return _templates().get_template(template).render(blocks=kinds, **texts)


def _plotly() -> bytes:
    """plotly.js, as the Python package ships it. Importing that package would take longer than drawing."""
    if not ((package := find_spec("plotly")) and package.origin):
        raise InputError("The report needs plotly, which is not installed. Run: pip install plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


@cache
def _templates() -> jinja2.Environment:
    folder = jinja2.FileSystemLoader(Path(__file__).parent)
    pages = jinja2.Environment(
        loader=folder, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.globals["source"] = lambda name: folder.get_source(pages, name)[0]
    return pages
