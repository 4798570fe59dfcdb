"""A designed closure as tables, a figure and a folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.core import TAILS, define, staging
from calib.design.model import Duty
from calib.design.outcome import Design
from calib.output.blocks import Block, Heading, Paragraph, Table
from models.common import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(design: Design) -> list[Block]:
    law = [
        (name, f"{value:.5g}", define(name).si, define(name).meaning)
        for name, value in design.parameters.items()
    ]
    duties = [_duty(*item) for item in design.duty.items()]
    closures = {"designed": design.envelope.to_dict(), "linear, as long": design.linear.to_dict()}
    heads = [(name, _head(found, "peak"), _head(found, "lowest")) for name, found in closures.items()]
    note = f"Anywhere along the pipe, on {design.reaches} reaches. The least allowed is {design.least:.2f} m"
    note += "." if design.limit is None else f", and the most {design.limit:.2f} m."
    note += " In brackets, 95% intervals over the calibration or the material file." * (
        design.envelope.drawn is not None
    )
    return [
        Heading(design.case.name),
        *[Paragraph("The calibration is of a synthetic record.")] * design.synthetic,
        Table(f'valve = "{design.case.model.valve}"', ("parameter", "value", "unit", "meaning"), law),
        Table("Designed for", ("parameter", "value", "unit", "from"), duties),
        Table("Pressure head, m", ("closure", "peak", "lowest"), heads, note),
        *design.warnings,
    ]


def _duty(name: str, duty: Duty) -> tuple[str, str, str, str]:
    unit = define(name).shown_unit
    error = f" ± {duty.sd / unit.size:.2g}" if duty.sd else ""
    return name, f"{duty.value / unit.size:.5g}{error}", unit.name, f"the {duty.source}"


def _head(found: dict[str, Any], key: str) -> str:
    interval = found.get(f"{key}_interval")
    return f"{found[key]:.2f}" + (" ({:.2f} to {:.2f})".format(*interval) if interval else "")


def _positions(design: Design) -> Array:
    return np.linspace(0, design.length, design.reaches + 1)


def figure(design: Design) -> "Figure":
    from calib.output import style

    figure, (valve, pipe) = style.new_figure(1, 2, (style.WIDTH, 3.6), width_ratios=(1, 1.7))
    law = design.parameters
    times, openings = ([law[name] for name in law if define(name).si == unit] for unit in ("s", ""))
    valve.plot([0, times[-1]], [1, 0], "--", color=style.RED)
    valve.plot([0, *times], [1, *openings, 0], "o-", color=style.BLUE, markersize=3.5)
    quantity = "opening" if design.case.model.closure == "orifice" else "share of the flow"
    valve.set(xlabel="time, s", ylabel=quantity)

    x = _positions(design)
    for name, envelope, colour, dashes in (
        ("designed", design.envelope, style.BLUE, "-"),
        ("linear, as long", design.linear, style.RED, "--"),
    ):
        pipe.plot(x, envelope.high, dashes, color=colour, label=name)
        pipe.plot(x, envelope.low, dashes, color=colour)
        for drawn in envelope.drawn or ():
            pipe.fill_between(x, *np.quantile(drawn, TAILS, axis=0), color=colour, alpha=0.2, linewidth=0)
    bottom, top = pipe.get_ylim()
    # A least pressure far below the envelopes would only squeeze them.
    limits = [design.least] if design.least > 1.5 * bottom - top / 2 else []
    for number, head in enumerate(limits + ([] if design.limit is None else [design.limit])):
        pipe.axhline(head, color=style.INK, linestyle=":", linewidth=1, label=None if number else "limit")
    pipe.set(xlabel="distance from the inlet, m", ylabel="pressure head, m", xlim=(0, x[-1]))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    figure.suptitle(style.label(design.case.name), fontsize=10)
    if design.synthetic:
        style.mark_synthetic(figure)
    return figure


def save(design: Design, folder: Path) -> Path:
    from calib.output.page import write_page
    from calib.output.style import save_picture

    with staging(folder, design.inputs, "optimise") as stage:
        (stage / "design.json").write_text(json.dumps(design.to_dict(), indent=1) + "\n", encoding="ascii")
        ours, linear = design.envelope, design.linear
        rows = np.column_stack((_positions(design), ours.high, ours.low, linear.high, linear.low))
        header = "position [m],highest [m],lowest [m],linear_highest [m],linear_lowest [m]"
        np.savetxt(stage / "envelope.csv", rows, "%.7g", ",", header=header, comments="")
        picture = save_picture(figure(design), stage, "envelope", "The valve law and its envelope.")
        write_page(stage / "design.html", design.case.name, [*summary(design)[1:], picture], "Closure design")
    return folder
