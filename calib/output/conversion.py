"""A wall's Kelvin-Voigt elements, as tables."""

from collections.abc import Iterator

from calib.analysis.conversion import Conversion
from calib.core import define
from calib.output.blocks import Block, Heading, Paragraph, Table
from calib.output.numbers import estimate_cells
from calib.output.summary import SYNTHETIC


def blocks(found: Conversion) -> Iterator[Block]:
    yield Heading(found.title)
    if found.synthetic:
        yield Paragraph(SYNTHETIC)
    rows = [
        (name, define(name).meaning, *estimate_cells(name, estimate), define(name).shown_unit.name)
        for name, estimate in found.parameters.items()
    ]
    note = f'Use a and the J together, with α = {found.constraint:.4g} and "{found.friction}" friction.'
    yield Table("", ("", "meaning", "value", "error", "95% interval", "unit"), rows, note)
    misses = [
        (f"{hertz:.4g}", f"{100 * speed:+z.2f}", f"{100 * loss:+z.1f}") for hertz, speed, loss in found.misses
    ]
    yield Table(
        "These elements less the fitted wall", ("resonance (Hz)", "phase speed (%)", "loss (%)"), misses
    )
    yield from found.warnings
