"""report.html: all of a result on one page."""

import json
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from calib.core import plain, staging
from calib.output import audit, compliance, summary
from calib.output.blocks import Block, Heading, Listing, Paragraph, Picture, Table, cell_text
from calib.output.forking import mapped
from calib.output.page import write_page
from calib.result import Result
from calib.result.owner import set_owner
from calib.result.stored import write

_CREEP_CAVEAT = (
    "The creep model has been checked against exact solutions and synthetic records only, "
    "not against a measured record of a plastic pipe."
)
_NO_WARNING = "No check raised a warning."


_SLOWEST = ("compliance",)  # it takes as long as all the other figures
# What every saved result has.
RESULT_FILES = ("result.json", "fit.csv", "report.html")


def save(result: Result, folder: Path, report: bool = True) -> Path:
    """Write a result's data files and, with `report`, its figures and page."""
    with staging(folder, result.case.inputs) as stage:
        write(result, stage, folder)
        if report:
            _write_report(result, stage)
    if result.case.path:
        set_owner(folder, result.case.path)
    return folder


def _write_report(result: Result, stage: Path) -> None:
    from calib.output.figures import available

    names = available(result)
    pictures = mapped(partial(_picture, result, stage), names, [name for name in names if name in _SLOWEST])
    subtitle = summary.SYNTHETIC if result.synthetic else "Calibrated with hammer-calib."
    write_page(stage / "report.html", result.case.name, blocks(result, pictures), subtitle)


def _picture(result: Result, stage: Path, name: str) -> Picture:
    from calib.output.figures import KINDS, figure
    from calib.output.style import save_pair

    return Picture(save_pair(figure(result, name), stage, name), KINDS[name].caption)


def blocks(result: Result, pictures: Mapping[str, Picture]) -> Iterator[Block]:
    def those(*names: str) -> list[Block]:
        return [pictures[name] for name in names if name in pictures]

    def section(title: str, content: list[Block]) -> list[Block]:
        return [Heading(title), *content] if content else []

    yield from result.warnings
    if not result.warnings:
        yield Paragraph(_NO_WARNING)
    yield Heading("Parameters")
    yield from (table for table in [summary.found(result)] if table.rows)
    yield Paragraph(summary.method(result))
    yield from audit.budget(result)
    yield from map(Paragraph, filter(None, [audit.assumptions(result, summary.has_creep(result))]))
    if summary.has_creep(result):
        yield Paragraph(_CREEP_CAVEAT)
    yield from section("Refinement", list(audit.refinement(result)))
    yield from section("Fit", [*those("fit"), summary.scores(result), *those("residuals")])
    yield from section("Valve law", those("valve"))
    yield from section("Creep", [*compliance.tables(result), *those("compliance", "creep")])
    yield from section("Uncertainty", [*those("correlation", "corner", "profiles"), *_convergence(result)])
    yield from section("Details", list(summary.detail_tables(result)))
    yield from section("What was done to the record", [Paragraph(n) for n in result.run.get("notes", ())])
    yield Heading("To repeat this run")
    yield summary.held(result)
    yield Table("Run", ("", ""), list(_settings(result)))
    case = json.dumps(plain(result.case.to_dict()), indent=2, ensure_ascii=False)
    yield Listing("The case as it was read, in SI", case)


def _convergence(result: Result) -> list[Block]:
    if not (posterior := result.posterior):
        return []
    meanings = {
        "converged": "converged",
        "ess": "effective samples",
        "rhat": "R-hat",
        "autocorrelation_time": "autocorrelation time, in steps",
        "steps": "steps kept",
        "discarded": "steps discarded",
        "ensembles": "ensembles",
        "walkers": "walkers in each ensemble",
    }
    return [Table("Convergence", ("", ""), [(words, posterior.get(key)) for key, words in meanings.items()])]


def _settings(result: Result) -> Iterator[tuple[str, str]]:
    """Whatever the run recorded, since each forward model records its own."""
    if result.case.sensors:
        yield "model", _listed(result.case.to_dict()["model"])
    for key, value in result.run.items():
        if key == "record" and value:
            yield from ((f"record {part}", _listed(item)) for part, item in value.items())
        elif key not in ("notes", "bounds") and value not in (None, {}):
            yield key, _listed(value)


def _listed(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_listed(item)}" for key, item in value.items())
    return cell_text(value)
