"""A result's folder, and report.html: all of the result on one page."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from calib.core import plain, staging
from calib.output import audit, compliance, conditions, forking, line, summary, trust
from calib.output.answer import answer
from calib.output.blocks import Block, Heading, Listing, Paragraph, Picture, Table, Verdict, cell_text
from calib.output.chart import chart
from calib.output.look import DEFAULT, Look
from calib.output.paper import methods, tables, write_paper
from calib.result import Result
from calib.result.owner import set_owner
from calib.result.stored import write

CREEP_CAVEAT = (
    "The creep model has been checked against exact solutions and synthetic records only, "
    "not against a measured record of a plastic pipe."
)
# What every saved result has.
RESULT_FILES = ("result.json", "fit.csv", "report.html")


def save(result: Result, folder: Path, report: bool = True, look: Look = DEFAULT) -> Path:
    """Write a result's data files and, with `report`, its figures, its page and its texts for a paper."""
    with staging(folder, result.case.inputs) as stage:
        drawn = forking.aside(partial(_report_files, result, look)) if report else None
        write(result, stage, folder)
        if drawn:
            write_paper(stage, tables.of_result(result, look), methods.of_result(result))
            for name, content in drawn().items():
                (stage / name).write_bytes(content)
    if result.case.path:
        set_owner(folder, result.case.path)
    return folder


def _report_files(result: Result, look: Look) -> dict[str, bytes]:
    """The figures and the page. Only the process that runs this imports matplotlib and jinja2."""
    from calib.output.figures import KINDS, rendered
    from calib.output.page import page

    figures = rendered(result, look)
    pictures = {name: Picture(files["svg"].decode(), KINDS[name].caption) for name, files in figures.items()}
    subtitle = summary.SYNTHETIC if result.synthetic else "Calibrated with hammer-calib."
    return {"report.html": page(result.case.name, blocks(result, pictures, look), subtitle)} | {
        f"{name}.{suffix}": content for name, files in figures.items() for suffix, content in files.items()
    }


def verdict(result: Result) -> Verdict:
    found = trust.verdict(result.warnings)
    if found.level != "sound":
        return found
    if not result.names:
        return replace(found, text="Nothing was fitted: the scores are those of the values in the case.")
    if audit.was_searched(result):
        return replace(found, text="The residuals look like noise, and show no effect that the model lacks.")
    return replace(found, text="This model was not searched for missing effects.")


def blocks(result: Result, pictures: Mapping[str, Picture], look: Look) -> Iterator[Block]:
    def those(*names: str) -> list[Block]:
        return [pictures[name] for name in names if name in pictures]

    def section(title: str, content: list[Block]) -> list[Block]:
        return [Heading(title), *content] if content else []

    creeps = conditions.has_creep(result)
    yield verdict(result)
    yield from answer(result)
    if creeps:
        yield Paragraph(f"{conditions.sentence(result)} {CREEP_CAVEAT}")
    yield from section("Warnings", [*trust.grouped(dict.fromkeys(result.warnings, ()))])
    traces = chart({result.case.name: result}, look, pictures.get("fit")) or those("fit")
    scores = replace(summary.scores(result, look), note=summary.SCORES)
    yield from section("Fit", [*line.sketch(result), *traces, scores])
    if summary.found_names(result):
        yield from section("Parameters", [summary.found(result), Paragraph(summary.method(result))])
    yield from audit.budget(result)
    yield from map(Paragraph, filter(None, [audit.assumptions(result, creeps)]))
    yield from section("Refinement", list(audit.refinement(result)))
    yield from section("Creep", [*compliance.tables(result), *those("compliance", "creep")])
    yield from section("Valve law", those("valve"))
    yield from section("Residuals", those("residuals"))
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
