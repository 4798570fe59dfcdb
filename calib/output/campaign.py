"""A campaign's report, and the files at the top of its folder."""

import csv
import hashlib
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from calib.campaigns.claims import MATERIALS, material_file
from calib.campaigns.outcome import Campaign
from calib.campaigns.runs import file_name
from calib.case import Material
from calib.core import as_text_cell, csv_encoding, staging
from calib.output import campaign_tables as tables
from calib.output import master_curve, paper, trust
from calib.output.blocks import Block, Heading, Paragraph, Picture, Table, Verdict
from calib.output.campaign_figures import laws_figure, traces_figure
from calib.output.chart import chart
from calib.output.look import DEFAULT, Look
from calib.output.page import write_page
from calib.output.paper import methods
from calib.output.paper.tables import of_campaign
from calib.output.style import save_picture
from calib.result import Result

_PANELS = 12  # runs in one figure
_MOST_LETTERS = 116  # across a table of runs in the report
_FIGURES = [
    f"{stem}.{suffix}"
    for stem in ("*-laws", "*-compliance", "fits*", "predicted*")
    for suffix in ("png", "svg", "pdf")
]
_FILES = ("summary.csv", "report.html", paper.TABLES, paper.METHODS, MATERIALS, *_FIGURES)
_NOTHING = Verdict("grave", "No run could be fitted.", "The warnings say why.")
_COMPLIANCE = (
    "The complex compliance with its 95% band. Any points are the runs' own, at their resonances, "
    "shifted in frequency and for the change in the elastic compliance."
)


def save_campaign(campaign: Campaign, folder: Path, inputs: Iterable[Path], look: Look = DEFAULT) -> None:
    """Write summary.csv, a file and a figure for each material, the traces, report.html, and texts for a paper."""
    _set_aside(campaign, folder)
    with staging(folder, inputs, "campaign", lasting=[MATERIALS]) as stage:
        frame = campaign.to_frame().reset_index()
        frame = frame.map(lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell)
        text = frame.to_csv(index=False, lineterminator="\n")
        (stage / "summary.csv").write_bytes(text.encode(csv_encoding(text), "replace"))
        for name, material in campaign.materials.items():
            (stage / material_file(name)).write_text(
                material.model_dump_json(indent=1) + "\n", encoding="utf-8"
            )
        if results := campaign.results:
            warnings, synthetic = (
                list(tables.warnings_of(campaign)),
                any(r.synthetic for r in results.values()),
            )
            paper.write_paper(
                stage,
                of_campaign(
                    (block for block in _tables(campaign) if isinstance(block, Table)), synthetic, warnings
                ),
                methods.of_campaign(campaign, warnings),
            )
        blocks = _filled(_report(campaign, stage, look))
        write_page(stage / "report.html", "Campaign", blocks, tables.tally(campaign))


def _report(campaign: Campaign, stage: Path, look: Look) -> Iterator[Block]:
    """The answer is the laws or, where the runs give none, the runs themselves."""
    warnings, runs = tables.warnings_of(campaign), tables.runs(campaign, wall=True)
    yield trust.verdict(list(warnings)) if campaign.results else _NOTHING
    yield from tables.remarks(campaign)
    yield from [tables.laws(material, campaign) for material in campaign.materials.values()] or runs.split(
        _MOST_LETTERS
    )
    if warnings:
        yield Heading("Warnings")
        yield from trust.grouped(warnings)
        yield tables.warnings_by_run(campaign)
    if campaign.materials:
        yield Heading("Runs")
        yield from replace(runs, title="The wall").split(_MOST_LETTERS)
    yield from tables.runs(campaign, wall=False).split(_MOST_LETTERS)
    for material in campaign.materials.values():
        yield from _material(campaign, material, stage, look)
    if campaign.predictions:
        yield from (Heading("Held-out runs"), tables.held_out(campaign))
        yield from _traces(campaign.predictions, "predicted", "predicted", stage, look)
    if campaign.results:
        yield Heading("Fits")
        yield from chart(campaign.results, look)
        yield from _traces(campaign.results, "fits", "fitted", stage, look)


def _material(campaign: Campaign, material: Material, stage: Path, look: Look) -> Iterator[Block]:
    stem, varies = file_name(material.name), bool(tables.varying(material))
    yield Heading(f"Material: {material.name}")
    if varies:
        caption = f'A case uses these laws with material = "{material_file(material.name)}" under [pipe].'
        yield save_picture(laws_figure(material, campaign.runs, look), stage, f"{stem}-laws", caption)
    yield from master_curve.blocks(material)
    if material.compliance and varies:
        alone = [run.alone for run in campaign.runs if run.alone and run.name in material.runs]
        figure = master_curve.figure(material, material.compliance, alone, look)
        yield save_picture(figure, stage, f"{stem}-compliance", _COMPLIANCE)


def _traces(results: dict[str, Result], stem: str, model: str, stage: Path, look: Look) -> Iterator[Picture]:
    runs = list(results.items())
    for page, first in enumerate(range(0, len(runs), _PANELS), 1):
        figure, name = (
            traces_figure(dict(runs[first : first + _PANELS]), model, look),
            stem + f"-{page}" * (page > 1),
        )
        yield save_picture(figure, stage, name, "Each run at the sensor with the lowest NSE.")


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
    reused = sum(run.reused and not run.reason for run in campaign.runs)
    tally = tables.tally(campaign) + (
        f" {reused} had been fitted before and are unchanged." if reused else ""
    )
    warnings = (
        replace(warning, message=f"{', '.join(runs)}: {warning.message}") if runs else warning
        for warning, runs in tables.warnings_of(campaign).items()
    )
    return [*_tables(campaign), Paragraph(""), Paragraph(tally), *tables.remarks(campaign), *warnings]


def _tables(campaign: Campaign) -> list[Block]:
    laws = (
        block
        for m in campaign.materials.values()
        for block in (tables.laws(m, campaign), *master_curve.blocks(m))
    )
    return _filled([tables.runs(campaign, wall=True), *laws, tables.held_out(campaign)])


def _filled(blocks: Iterable[Block]) -> list[Block]:
    return [block for block in blocks if not isinstance(block, Table) or (block.rows and block.columns[1:])]
