"""A campaign's tables, its report, and the files at the top of its folder."""

import csv
import hashlib
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from calib.campaigns.claims import MATERIALS, material_file
from calib.campaigns.outcome import Campaign, worst
from calib.campaigns.runs import file_name
from calib.case import ZERO_CELSIUS, Material
from calib.components.creep import CREEP
from calib.components.wall import ELASTICITY, IMPLIED_MODULUS
from calib.core import Diagnostic, as_text_cell, csv_encoding, define, split_name, staging
from calib.output import master_curve
from calib.output.blocks import Block, Heading, Paragraph, Picture, Table
from calib.output.campaign_figures import laws_figure, traces_figure, varying
from calib.output.compliance import kind_of
from calib.output.digits import with_error, with_interval
from calib.output.numbers import parameter_label
from calib.output.page import write_page
from calib.output.style import save_pair
from calib.result import Estimate, Result

_PANELS = 12  # runs in one figure
_ENOUGH_RUNS = 5  # with fewer, Student's t is over twice the normal factor
_WALL = (ELASTICITY, CREEP)
_FIGURES = [f"{stem}.[ps][nv]g" for stem in ("*-laws", "*-compliance", "fits*", "predicted*")]
_FILES = ("summary.csv", "report.html", MATERIALS, *_FIGURES)
_COMPLIANCE = (
    "The complex compliance with its 95% band. Any points are the runs' own, at their resonances, shifted."
)
_WAYS = {"all": "with one value", "temperature": "with one value at each temperature", "law": "on their laws"}


def save_campaign(campaign: Campaign, folder: Path, inputs: Iterable[Path]) -> None:
    """Write summary.csv, a file and a figure for each material, the traces, and report.html."""
    _set_aside(campaign, folder)
    with staging(folder, inputs, "campaign", lasting=[MATERIALS]) as stage:
        frame = campaign.to_frame().reset_index()
        frame = frame.map(lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell)
        text = frame.to_csv(index=False, lineterminator="\n")
        (stage / "summary.csv").write_bytes(text.encode(csv_encoding(text), "replace"))

        blocks = [*_opening(campaign), _runs(campaign, wall=True), _runs(campaign, wall=False)]
        for name, material in campaign.materials.items():
            file = material_file(name)
            (stage / file).write_text(material.model_dump_json(indent=1) + "\n", encoding="utf-8")
            blocks += [Heading(f"Material: {name}"), _laws(material)]
            if varying(material):
                drawing = save_pair(laws_figure(material, campaign.runs), stage, f"{file_name(name)}-laws")
                caption = f'A case uses these laws with material = "{file}" under [pipe].'
                blocks.append(Picture(drawing, caption))
            blocks += master_curve.blocks(material)
            if material.compliance and varying(material):
                alone = [run.alone for run in campaign.runs if run.alone and run.name in material.runs]
                figure = master_curve.figure(material, material.compliance, alone)
                blocks.append(Picture(save_pair(figure, stage, f"{file_name(name)}-compliance"), _COMPLIANCE))
        for title, stem, results, model in (
            ("Held-out runs", "predicted", list(campaign.predictions.items()), "Predicted"),
            ("Fits", "fits", list(campaign.results.items()), "Fitted"),
        ):
            blocks += [Heading(title)] * bool(results) + (_held_out(campaign) if stem == "predicted" else [])
            for page, first in enumerate(range(0, len(results), _PANELS), 1):
                figure = traces_figure(dict(results[first : first + _PANELS]), model)
                drawing = save_pair(figure, stage, stem + (f"-{page}" if page > 1 else ""))
                blocks.append(Picture(drawing, "Each run at the sensor with the lowest NSE."))
        write_page(stage / "report.html", "Campaign", _filled(blocks), _tally(campaign))


def _set_aside(campaign: Campaign, folder: Path) -> None:
    """Copy the files at the top of `folder` into a folder of their own, if they tell of other runs."""
    try:
        with (folder / "summary.csv").open(newline="", encoding="utf-8-sig") as file:
            earlier = {row["case"] for row in csv.DictReader(file) if row["status"] == "ok"}
    except (OSError, ValueError, KeyError, csv.Error):
        return  # Any file that is there is not as a campaign left it, so staging keeps it.
    if earlier - {as_text_cell(run.name) for run in campaign.runs}:
        digest = hashlib.sha256(repr(sorted(earlier)).encode()).hexdigest()[:8]
        with staging(folder / f"earlier-{digest}", job="campaign") as stage:
            for path in (path for pattern in _FILES for path in folder.glob(pattern) if path.is_file()):
                shutil.copyfile(path, stage / path.name)


def overview(campaign: Campaign) -> list[Block]:
    """What the terminal shows."""
    laws = (block for m in campaign.materials.values() for block in (_laws(m), *master_curve.blocks(m)))
    tables = [_runs(campaign, wall=True), *laws, *_held_out(campaign)]
    reused = sum(run.reused and not run.reason for run in campaign.runs)
    tally = _tally(campaign) + (f" {reused} had been fitted before and are unchanged." if reused else "")
    return _filled([*tables, Paragraph(""), Paragraph(tally), *_opening(campaign)])


def _filled(blocks: list[Block]) -> list[Block]:
    return [block for block in blocks if not isinstance(block, Table) or (block.rows and block.columns[1:])]


def _tally(campaign: Campaign) -> str:
    return f"{len(campaign.runs) - len(campaign.failures)} of {len(campaign.runs)} runs done."


def _opening(campaign: Campaign) -> Iterator[Block]:
    results = campaign.results
    if made_up := sum(result.synthetic for result in results.values()):
        yield Paragraph(f"Synthetic records, not measurements: {made_up} of {len(results)}.")
    if any(define(name).group is CREEP for result in results.values() for name in result.names):
        yield Paragraph("This tool's creep fits have not been validated on a measured plastic-pipe record.")
    joints = [result.details["joint"] for result in results.values() if "joint" in result.details]
    shared = {name: scope for joint in joints for name, scope in joint.get("shared", {}).items()}
    for scope, way in _WAYS.items():
        if names := [name for name in shared if shared[name] == scope]:
            yield Paragraph(f"Fitted jointly, {way}: {', '.join(names)}.")
    if tied := dict.fromkeys(name for joint in joints for name in joint.get("tied", ())):
        yield Paragraph(f"Tied, as one measurement of a pipe that several cases quote: {', '.join(tied)}.")
    yield from (Diagnostic("failed", f"{name}: {reason}") for name, reason in campaign.failures.items())
    yield from campaign.warnings
    affected: dict[tuple[str, str], list[str]] = {}
    for name, result in results.items():
        for found in (found for found in result.warnings if found not in campaign.warnings):
            affected.setdefault((found.code, found.message), []).append(name)
    for (code, message), names in affected.items():
        yield Diagnostic(code, f"{', '.join(names)}: {message}")


def _runs(campaign: Campaign, wall: bool) -> Table:
    """The wall's parameters and the score, or else the rest of what was fitted."""
    found = (
        n
        for r in campaign.results.values()
        for n, e in r.parameters.items()
        if e.fitted or define(n) is IMPLIED_MODULUS
    )
    names = [name for name in dict.fromkeys(found) if (define(name).group in _WALL) == wall]
    # The elements of a spectrum mean little alone, and would not fit on a line.
    names = [name for name in names if not _of_spectrum(name, campaign)]
    rows = []
    for run in campaign.runs:
        if result := run.result:
            cells = [_estimate(name, result.parameters.get(name)) for name in names]
            celsius = run.temperature and run.temperature - ZERO_CELSIUS
            name = run.name + " (held out)" * run.held_out
            rows.append([name, celsius, *cells, _score(result)] if wall else [name, *cells])
    columns = [parameter_label(name) for name in names]
    if wall:
        note = "± is one standard error. NSE is that of the worst sensor."
        return Table("Runs", ["Run", "T (°C)", *columns, "NSE"], rows, note)
    return Table("Valve and rig", ["Run", *columns], rows)


def _of_spectrum(name: str, campaign: Campaign) -> bool:
    fitting = (result for result in campaign.results.values() if name in result.names)
    return define(name).group is CREEP and all(kind_of(r, split_name(name)[0]) == "spectrum" for r in fitting)


def _laws(material: Material) -> Table:
    rows, ends = [], material.temperatures
    for name, law in varying(material).items():
        size = define(name).shown_unit.size
        cells = [with_interval(*found / size) for found in (law.at(ends[0]), law.at(ends[1]), law.change())]
        scatter = f"{law.scatter / size:.2g}" if law.kind == "linear" else f"{100 * law.scatter:.2g}%"
        rows.append([parameter_label(name), law.kind, *cells, scatter])
    columns = ["", "Law", *(f"{kelvin - ZERO_CELSIUS:g} °C" for kelvin in ends), "Change", "Scatter"]
    note = "Intervals are 95%, and include the scatter of the runs beyond their own errors."
    if len(material.runs) < 3:
        note = "Intervals are 95%. Two runs cannot show whether the law holds."
    elif len(material.runs) < _ENOUGH_RUNS:
        note += " So few runs show it poorly: more would narrow the intervals."
    note += f' The laws go with "{material.friction}" friction'
    note += f", and J and E0 with α = {alpha:.4g}." if (alpha := material.specimen.constraint) else "."
    return Table(f"{material.name}, from {len(material.runs)} runs", columns, rows, note)


def _held_out(campaign: Campaign) -> list[Block]:
    rows = [
        [run.name, _score(found), _score(run.result), ", ".join(found.names)]
        for run in campaign.runs
        if (found := run.predicted)
    ]
    return [Table("Held out", ["Run", "Predicted NSE", "Own fit's NSE", "Still fitted"], rows)]


def _score(result: Result | None) -> str | None:
    return None if (value := worst(result, "NSE")) is None else f"{value:.4f}"


def _estimate(name: str, estimate: Estimate | None) -> str | None:
    if estimate is None or estimate.value is None:
        return "unknown" if estimate else None
    size = define(name).shown_unit.size
    value, error = estimate.value / size, (estimate.stderr or 0) / size
    return with_error(value, error) if error else f"{value:.4g}"
