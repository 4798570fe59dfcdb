"""Sweeps and Sobol indices as tables and files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from calib.analysis.sensitivity import Sobol, Sweep
from calib.analysis.sensitivity_model import FEATURES
from calib.core import define, staging, with_unit
from calib.output import style
from calib.output.blocks import Block, Paragraph, Table
from calib.output.numbers import parameter_label
from calib.output.page import write_page

_SHOWN = ("peak", "trough", "period", "decay")


def document(swept: Sweep, indices: Sobol | None) -> dict[str, Any]:
    found = {"sensor": swept._model.sensor, "around": swept._model.point}
    found |= {"sweep": swept.table.reset_index().to_dict("records")}
    if indices:
        found["sobol"] = vars(indices) | {"table": indices.table.reset_index().to_dict("records")}
    return found


def tables(swept: Sweep, indices: Sobol | None) -> Iterator[Block]:
    model, rows = swept._model, []
    for name, runs in swept.table.groupby("parameter", sort=False):
        values = runs.index.get_level_values("value") / define(name).shown_unit.size
        spans = [values, *(runs[feature].to_numpy() for feature in _SHOWN)]
        rows.append(
            [parameter_label(name), *(f"{v[0]:.4g} → {v[-1]:.4g}".replace("nan", "–") for v in spans)]
        )
    around = "the fit" if model.fitted else "the case's values"
    yield Paragraph(f"Simulated runs around {around}, read at {model.sensor}.")
    columns = ["parameter", "value", *(with_unit(name, FEATURES[name]) for name in _SHOWN)]
    yield Table("One at a time, from the least value to the greatest", columns, rows)
    if indices:
        cells = indices.table.apply(lambda row: f"{row.ST:.2f} ± {row.ST_conf:.2f}", axis=1)
        cells = cells.replace("nan ± nan", "–")
        yield Table(
            "Total Sobol indices",
            ["parameter", *(name.replace("_", " ") for name in FEATURES)],
            [[name, *(cells[feature, name] for feature in FEATURES)] for name in indices.ranges],
            f"Shares of the variance over the ranges above, ± 95%; {indices.samples} base samples, "
            f"seed {indices.seed}.",
        )


def save(swept: Sweep, indices: Sobol | None, folder: Path) -> None:
    """sweep.csv and sobol.csv in SI, the figures, and sensitivity.html."""
    case = swept._model.case
    figures = {f"sweep-{name}": swept.plot(name) for name in swept.table.index.unique("parameter")}
    with staging(folder, case.inputs, "sensitivity") as stage:
        swept.table.to_csv(stage / "sweep.csv")
        if indices:
            indices.table.to_csv(stage / "sobol.csv")
            figures = {"sobol": indices.plot()} | figures
        pictures = [style.save_picture(figure, stage, name) for name, figure in figures.items()]
        write_page(stage / "sensitivity.html", case.name, [*tables(swept, indices), *pictures], "Sensitivity")
