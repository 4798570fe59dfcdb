"""A result in tables and sentences, for the terminal and the report alike."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from calib.core import define
from calib.output import audit, compliance
from calib.output.blocks import Block, Heading, Paragraph, Table
from calib.output.channels import shown_channels
from calib.output.conditions import has_creep, sentence
from calib.output.look import DEFAULT, Look
from calib.output.numbers import estimate_cells, shown, total_cell
from calib.result import Result
from calib.result.stored import REFINED

SYNTHETIC = "The data are synthetic: they were computed, not measured."
SCORES = (
    "R is Pearson's correlation, RMSE the root-mean-square error, and NSE the Nash–Sutcliffe efficiency, which is 1 "
    "for a perfect fit."
)
_TERMINAL_SOURCES = 4
_ERROR = (
    "The error is one standard deviation. It and the plain interval hold the noise and any sd that was given."
)


def brief(result: Result, folder: Path | None = None, report: bool = True) -> Iterator[Block]:
    """What the terminal shows, with the `folder` that it was saved in. The warnings come last, where the eye is."""
    yield Heading(result.case.name)
    if result.synthetic:
        yield Paragraph(SYNTHETIC)
    yield from (Paragraph(f"Note: {note}") for note in result.run.get("notes", ()))
    yield from audit.refinement(result)
    yield found(result) if found_names(result) else held(result)
    yield from audit.budget(result, _TERMINAL_SOURCES)
    yield from compliance.tables(result)
    yield scores(result)
    yield from detail_tables(result, terminal=True)
    yield Paragraph("")
    yield Paragraph(f"{method(result)} {audit.assumptions(result, has_creep(result))}".strip())
    yield from result.warnings
    if folder and "refinement" in result.details:
        yield Paragraph(f"The refined case: {folder / REFINED}")
    if folder:
        yield Paragraph(
            f"Report: {folder / 'report.html'}" if report else f"Result: {folder / 'result.json'}"
        )


def found_names(result: Result) -> list[str]:
    return [name for name, estimate in result.parameters.items() if estimate.fitted or estimate.interval]


def found(result: Result) -> Table:
    """What was fitted, and what follows from it. The demo's result also knows the truth."""
    truth = result.details.get("truth", {})
    rows, totals = [], "budget" in result.details
    for name in found_names(result):
        definition, estimate = define(name), result.parameters[name]
        value, *of_noise = estimate_cells(name, estimate)
        total = [total_cell(name, estimate)] * totals
        row = [name, definition.meaning, value, *total, *of_noise, definition.shown_unit.name]
        rows.append(row + [shown(name, truth[name]) if name in truth else ""] * bool(truth))
    columns = ["", "meaning", "value", *["total 95% interval"] * totals, "error", "95% interval", "unit"]
    columns += ["truth"] * bool(truth)
    return Table("", columns, rows, sentence(result))


def held(result: Result) -> Table:
    known = found_names(result)
    # `best` has what JSON cannot hold, such as the infinite thickness of rock.
    values = {
        name: result.best.get(name, e.value) for name, e in result.parameters.items() if name not in known
    }
    rows = [
        (name, define(name).meaning, shown(name, value), define(name).shown_unit.name)
        for name, value in values.items()
        if value is not None
    ]
    return Table("Held values", ("", "meaning", "value", "unit"), rows)


def scores(result: Result, look: Look = DEFAULT) -> Table:
    channels, rows = {channel.name: channel for channel in shown_channels(result, look)}, []
    for name, score in result.scores.items():
        error = f"{score.RMSE:.3g}"
        if channel := channels.get(name):
            name = channel.title
            error = f"{channel.factor * score.RMSE:.3g} {channel.trace.quantity[1]}".strip()
        ratios = [None if ratio is None else f"{ratio:.4f}" for ratio in (score.R, score.NSE)]
        rows.append((name, ratios[0], error, ratios[1]))
    return Table("", ("", "R", "RMSE", "NSE"), rows)


def method(result: Result) -> str:
    """How the intervals were reached and, after sampling, whether it converged."""
    if not (posterior := result.posterior):
        how = str(result.run.get("method", "least-squares"))
        return f"Fitted by the {how} method. {_ERROR}"
    state = "converged" if posterior["converged"] else "did not converge"
    rhat = "unknown" if posterior.get("rhat") is None else f"{posterior['rhat']:.3f}"
    return f"Sampling {state}: {posterior['ess']:.0f} effective samples, R-hat {rhat}. {_ERROR}"


def _abridged(table: Table) -> Table:
    """Of a table of rounds, the first and the last."""
    rounds = [row[0] for row in table.rows if isinstance(row[0], int)] if table.columns[0] == "round" else []
    between = [index for index, row in enumerate(table.rows) if row[0] in range(2, max(rounds, default=0))]
    if not between:
        return table
    gap = ["", "…"] + [""] * (len(table.columns) - 2)
    rows = [*table.rows[: between[0]], gap, *table.rows[between[-1] + 1 :]]
    return replace(table, rows=rows, note=f"{table.note} The report has every round.")


def detail_tables(result: Result, terminal: bool = False) -> Iterator[Table]:
    """The tables that the model, the method or a profile added."""
    for detail in result.details.values():
        is_table = isinstance(detail, Mapping) and {"columns", "rows"} <= detail.keys()
        if is_table and (detail.get("terminal") or not terminal):
            yield _abridged(Table.of(detail)) if terminal else Table.of(detail)
    if profiles := result.details.get("profiles"):
        rows = []
        for name, profile in profiles.items():
            error = result.parameters[name].stderr
            ends = ["open" if end is None else shown(name, end, error) for end in profile["interval"]]
            rows.append((name, *ends, define(name).shown_unit.name))
        yield Table("95% intervals from the profile likelihood", ("", "from", "to", "unit"), rows)
