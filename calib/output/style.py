"""Figures fit for a paper. None is known to pyplot, and the user's rcParams are left as they were."""

import io
import re
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from calib.core import staging_file
from calib.output.blocks import Picture
from calib.output.look import DOUBLE

# Okabe and Ito's colours, which readers with any colour vision tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, RED = COLOURS[:2]
INK, GREY, FAINT = "#22272e", "#8a929c", "#e8ebee"
WIDTH = DOUBLE
# In points, at the size at which a figure is printed. All text has one face, since a PDF takes long to embed each.
LARGE, SMALL, TINY = 9, 8, 7

SYNTHETIC_MARK: Any = {"s": "synthetic record", "ha": "right", "va": "bottom", "fontsize": TINY, "color": RED}

_FONT = "DejaVu Sans"
# Without dates, so that the same result gives the same files.
_FORMATS: dict[str, Any] = {
    "png": {"pil_kwargs": {"compress_type": zlib.Z_RLE}},
    "svg": {"metadata": dict.fromkeys(("Date", "Creator", "Format", "Type"))},
    "pdf": {"metadata": {"CreationDate": None}},
}
_DPI = 200
_LAYOUT_TABLES = {"GDEF", "GPOS", "GSUB", "MATH", "kern"}
_CJK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Microsoft YaHei", "PingFang SC"),
    *("Hiragino Sans GB", "SimHei", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Noto Sans CJK JP"),
    *("Arial Unicode MS", "Droid Sans Fallback"),
)
# matplotlib reads these only from rcParams, so they are set while a file is written.
_SAVING: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "calib",
    "pdf.fonttype": 42,
    "font.sans-serif": [_FONT, "Verdana"],
    "savefig.bbox": "standard",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


class PaperFigure(Figure):
    """Finds a font for Chinese text whenever it is drawn, and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        with _any_script(self):
            super().draw(renderer)

    def show(self, warn: bool = True) -> None:
        """In a window or a notebook. Only now does pyplot learn of the figure."""
        from matplotlib import pyplot

        if not (self.canvas.manager and pyplot.fignum_exists(self.canvas.manager.num)):
            itself: Any = lambda **_: self  # noqa: E731
            pyplot.figure(FigureClass=itself)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (WIDTH, 3.4), count: int = 0, **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `size` inches, and its axes row by row, or the first `count`. `options` go to `Figure.subplots`."""
    figure = PaperFigure(figsize=size, layout="constrained", facecolor="white")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    while len(panels) > (count or rows * columns):
        panels.pop().remove()
    for axes in panels:
        dress(axes)
    return figure, panels


def dress(axes: Axes) -> None:
    axes.set_prop_cycle(color=COLOURS)
    axes.set_axisbelow(True)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.tick_params(which="both", color=GREY, labelcolor=INK, labelsize=SMALL)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set_fontsize(LARGE)


def log_x(axes: Axes) -> None:
    """A logarithmic x axis with plain numbers and no minor ticks, since both are slow to draw."""
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda number, _: f"{number:g}"))
    axes.minorticks_off()


def label(text: object) -> str:
    """A user's text, such that matplotlib shows it as it is: in a title, on an axis or in a legend."""
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(text)).replace("$", r"\$")
    # A legend drops what starts with an underscore, so a space of no width goes first.
    return "\u200b" + plain if plain.startswith("_") else plain


def mark_synthetic(figure: Figure) -> None:
    """Say on the figure itself that it shows no measurement, since figures travel alone."""
    if isinstance(engine := figure.get_layout_engine(), ConstrainedLayoutEngine):
        strip = 0.14 / figure.get_figheight()
        engine.set(rect=(0, strip, 1, 1 - strip))
    figure.text(0.995, 0.03 / figure.get_figheight(), **SYNTHETIC_MARK)


def svg(figure: Figure) -> str:
    """The figure as SVG. Its text stays text, so a browser shows scripts that this machine has no font for."""
    with _laid_out(figure):
        return _rendered(figure, "svg").decode()


def save_figure(figure: Figure, path: Path, inputs: Iterable[Path] = ()) -> Path:
    """Write one figure whole or not at all, in the format of its suffix. `inputs` are never replaced."""
    with staging_file(path, inputs, "figure") as temporary, _laid_out(figure):
        figure.savefig(temporary, format=path.suffix[1:].lower() or "png", dpi=_DPI)
    return path


def render(figure: Figure) -> dict[str, bytes]:
    """The figure's files, by their suffixes."""
    with _laid_out(figure), _without_layout_tables():
        _fix_labels(figure)
        return {suffix: _rendered(figure, suffix) for suffix in _FORMATS}


def save_picture(figure: Figure, folder: Path, name: str, caption: str = "") -> Picture:
    """Write the figure in every format, straight into a staging folder."""
    files = render(figure)
    for suffix, content in files.items():
        (folder / f"{name}.{suffix}").write_bytes(content)
    return Picture(files["svg"].decode(), caption)


def _rendered(figure: Figure, suffix: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=suffix, dpi=_DPI, **_FORMATS[suffix])
    return file.getvalue()


def _fix_labels(figure: Figure) -> None:
    """Or matplotlib would measure all the ticks again for every file, to place the axes' labels."""
    for axes in figure.axes:
        if axes.get_axes_locator() is not None or axes.get_aspect() != "auto":
            continue  # it takes its shape only as it is drawn
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_label_text():
                axis.get_tightbbox()
            place = axis.label.get_transform().transform(axis.label.get_position())
            axis.set_label_coords(*axes.transAxes.inverted().transform(place))


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF places each letter itself, yet most of the time to write one goes into cutting down these font tables."""
    from fontTools import subset

    usual = subset.load_font  # matplotlib has no setting for it

    def load_font(*arguments: Any, **options: Any) -> Any:
        font = usual(*arguments, **options)
        for table in _LAYOUT_TABLES.intersection(font.keys()):
            del font[table]
        return font

    subset.load_font = load_font
    try:
        yield
    finally:
        subset.load_font = usual


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Lays the figure out once. Left to itself, matplotlib would draw it twice for every file."""
    engine = figure.get_layout_engine()
    with matplotlib.rc_context(_SAVING), _any_script(figure):
        if engine:
            engine.execute(figure)
        figure.set_layout_engine(None)
        try:
            yield
        finally:
            figure.set_layout_engine(engine)


@contextmanager
def _any_script(figure: Figure) -> Iterator[None]:
    for text in figure.findobj(Text):
        if max(text.get_text(), default="") >= "\u2e80":
            text.set_fontfamily([_FONT, *_cjk_font(), "sans-serif"])
            # Many of these fonts have no bold, which matplotlib would complain of.
            text.set_fontweight("normal")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@cache
def _cjk_font() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _CJK_FONTS if name in installed][:1]
