"""The flow over a sediment bed as a table, a figure and a folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.core import staging
from calib.forward.sediment.flow import BedFlow
from calib.output.blocks import Block, Heading, Table
from models.common import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAND = "#d9c7a0"


def summary(flow: BedFlow) -> list[Block]:
    rows = [
        ("hydraulic gradient", flow.gradient, "m/m"),
        ("shear on the wall", flow.wall_shear, "Pa"),
        ("shear on the bed", flow.bed_shear, "Pa"),
        ("highest velocity", flow.u_max, "m/s"),
        ("its height above the centre", flow.u_max_offset * 1e3, "mm"),
        ("velocity in the bed", flow.seepage and flow.seepage * 1e3, "mm/s"),
        ("Reynolds number", flow.reynolds, ""),
        ("Reynolds number in the bed", flow.seepage_reynolds, ""),
    ]
    table = Table("", ("quantity", "value", "unit"), [row for row in rows if row[1] is not None])
    return [Heading(flow.case.name), table, *flow.warnings]


def _field(flow: BedFlow, count: int) -> tuple[Array, Array, Array]:
    steps = np.linspace(-0.5, 0.5, count) * flow.bed.diameter
    y, z = np.meshgrid(steps, steps)
    return y, z, flow.velocity(y, z)


def figure(flow: BedFlow) -> "Figure":
    from matplotlib.patches import Circle

    from calib.output import style

    size = (style.WIDTH, 3.9)
    figure, (section, profile) = style.new_figure(1, 2, size, width_ratios=(1.7, 1), sharey=True)
    radius, depth = float(flow.bed.diameter) * 500, float(flow.bed.bed_depth) * 1e3  # mm
    y, z, u = _field(flow, 301)
    bore = Circle((0, 0), radius, fill=False, color=style.INK, linewidth=1.2, zorder=3)
    section.add_patch(bore)
    filled = section.contourf(y * 1e3, z * 1e3, np.nan_to_num(u), 14, cmap="viridis")
    filled.set_clip_path(bore)
    figure.colorbar(filled, ax=section, shrink=0.85).ax.set_title("m/s", fontsize=style.LARGE)
    if flow.bed_shear is not None:
        floor = depth - float(flow.bed.grain) * 1e3 - radius
        section.axhspan(-radius, floor, color=_SAND, linewidth=0, zorder=2).set_clip_path(bore)
        profile.axhspan(-radius, floor, color=_SAND, linewidth=0, zorder=0)
        section.text(0, (floor - radius) / 2, "bed" * (floor > -0.85 * radius), ha="center", va="center")
    section.plot(0, flow.u_max_offset * 1e3, "+", color=style.INK)
    reach = (-1.03 * radius, 1.03 * radius)
    section.set(aspect="equal", xlim=reach, ylim=reach, xlabel="across, mm", ylabel="above the centre, mm")
    section.grid(False)

    heights = np.linspace(-radius, radius, 801)
    profile.plot(flow.velocity(0.0, heights / 1e3), heights, color=style.BLUE)
    profile.plot(flow.u_max, flow.u_max_offset * 1e3, "+", color=style.INK)
    profile.set(xlabel="on the vertical axis, m/s")
    figure.suptitle(style.label(flow.case.name), fontsize=10)
    return figure


def save(flow: BedFlow, folder: Path) -> Path:
    from calib.output.page import write_page
    from calib.output.style import save_picture

    with staging(folder, flow.case.inputs, "bed") as stage:
        (stage / "bed.json").write_text(json.dumps(flow.to_dict(), indent=1) + "\n", encoding="ascii")
        rows = np.stack(_field(flow, 101), axis=-1).reshape(-1, 3)
        rows, header = rows[np.isfinite(rows[:, 2])], "y [m],z [m],computed velocity [m/s]"
        np.savetxt(stage / "velocity.csv", rows, "%.7g", ",", header=header, comments="")
        picture = save_picture(figure(flow), stage, "velocity", "The cross marks the highest velocity.")
        blocks = [*summary(flow)[1:], picture]
        write_page(stage / "bed.html", flow.case.name, blocks, "Flow over a sediment bed")
    return folder
