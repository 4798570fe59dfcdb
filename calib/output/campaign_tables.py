"""A campaign in tables and sentences, for the terminal, the report and a paper alike."""

from collections.abc import Iterator

import numpy as np

from calib.campaigns.outcome import Campaign, worst
from calib.case import ZERO_CELSIUS, Material, TemperatureLaw
from calib.components.creep import CREEP, RETARDATION
from calib.components.wall import ELASTICITY, IMPLIED_MODULUS
from calib.core import Diagnostic, define, listed
from calib.output import conditions, trust
from calib.output.blocks import Paragraph, Table
from calib.output.compliance import is_of_spectrum
from calib.output.digits import with_error, with_interval
from calib.output.numbers import estimate_cells, parameter_label, shown, unit_of
from calib.result import Estimate, Result

_ENOUGH_RUNS = 5  # with fewer, Student's t is over twice the normal factor
_VERDICTS = {"doubt": "use with care", "grave": "do not rely on it"}
_WALL = (ELASTICITY, CREEP)
_WAYS = {"all": "with one value", "temperature": "with one value at each temperature", "law": "on their laws"}


def varying(material: Material) -> dict[str, TemperatureLaw]:
    """The laws of what was not simply held at one value."""
    return {name: law for name, law in material.laws.items() if law.change().any()}


def tally(campaign: Campaign) -> str:
    return f"{len(campaign.runs) - len(campaign.failures)} of {len(campaign.runs)} runs done."


def synthetic_remark(campaign: Campaign) -> Iterator[Paragraph]:
    results = campaign.results
    if made_up := sum(result.synthetic for result in results.values()):
        yield Paragraph(f"Synthetic records, not measurements: {made_up} of {len(results)}.")


def remarks(campaign: Campaign) -> Iterator[Paragraph]:
    results = campaign.results
    yield from synthetic_remark(campaign)
    if any(define(name).group is CREEP for result in results.values() for name in result.names):
        yield Paragraph("This tool's creep fits have not been validated on a measured plastic-pipe record.")
    joints = [result.details["joint"] for result in results.values() if "joint" in result.details]
    shared = {name: scope for joint in joints for name, scope in joint.get("shared", {}).items()}
    for scope, way in _WAYS.items():
        if names := [name for name in shared if shared[name] == scope]:
            yield Paragraph(f"Fitted jointly, {way}: {', '.join(names)}.")
    if tied := dict.fromkeys(name for joint in joints for name in joint.get("tied", ())):
        yield Paragraph(f"Tied, as one measurement of a pipe that several cases quote: {', '.join(tied)}.")


def warnings_of(campaign: Campaign) -> dict[Diagnostic, list[str]]:
    """Each warning, with the runs that have it. Those of the campaign as a whole have none."""
    found: dict[Diagnostic, list[str]] = {}
    for name, reason in campaign.failures.items():
        found.setdefault(Diagnostic("failed", reason), []).append(name)
    found |= {warning: [] for warning in campaign.warnings}
    for name, result in campaign.results.items():
        for warning in (warning for warning in result.warnings if warning not in campaign.warnings):
            found.setdefault(warning, []).append(name)
    return found


def warnings_by_run(campaign: Campaign) -> Table:
    rows = []
    for run in campaign.runs:
        if run.reason:
            rows.append((run.name, "failed", run.reason))
        elif run.result and (warnings := run.result.warnings):
            rows.append(
                (run.name, _VERDICTS[trust.verdict(warnings).level], "; ".join(trust.causes_of(warnings)))
            )
    clear = len(campaign.runs) - len(rows)
    return Table(
        "By run", ("Run", "Verdict", "Causes"), rows, f"Runs with no warning: {clear}." * bool(clear)
    )


def runs(campaign: Campaign, wall: bool) -> Table:
    """The wall's parameters with what they go with and the score, or else the rest of what was fitted."""
    results = campaign.results
    found = (
        name
        for result in results.values()
        for name, estimate in result.parameters.items()
        if (estimate.fitted or define(name) is IMPLIED_MODULUS) and not is_of_spectrum(result, name)
    )
    names = [name for name in dict.fromkeys(found) if (define(name).group in _WALL) == wall]
    given = {run: conditions.conditions(result) for run, result in results.items()}
    keys = dict.fromkeys(key for own in given.values() for key in own)
    differing = [key for key in keys if len({own.get(key) for own in given.values()}) > 1]
    rows = []
    for run in campaign.runs:
        if result := run.result:
            cells = [_estimate(name, result.parameters.get(name)) for name in names]
            celsius = run.temperature and run.temperature - ZERO_CELSIUS
            name, own = run.name + " (held out)" * run.held_out, map(given[run.name].get, differing)
            rows.append([name, celsius, *cells, *own, _score(result)] if wall else [name, *cells])
    columns = [parameter_label(name) for name in names]
    if not wall:
        return Table("Valve and rig", ["Run", *columns], rows)
    common = {key: text for own in given.values() for key, text in own.items() if key not in differing}
    note = "± is one standard error. NSE, the Nash–Sutcliffe efficiency, is that of the worst sensor."
    note += " A value that ended on a bound has its 95% interval in brackets." * any(
        "(" in str(cell) for row in rows for cell in row[1:]
    )
    columns = ["Run", "T (°C)", *columns, *differing, "NSE"]
    return Table("Runs", columns, rows, f"{note} {conditions.in_words(common)}".strip())


def laws(material: Material, campaign: Campaign) -> Table:
    rows, ends = [], material.temperatures
    for name, law in varying(material).items():
        size = define(name).shown_unit.size
        cells = [with_interval(*found / size) for found in (law.at(ends[0]), law.at(ends[1]), law.change())]
        _, low, high = law.change()
        scatter = shown(name, law.scatter, (high - low) / 2) if law.kind == "linear" else f"{law.scatter:.1%}"
        rows.append([parameter_label(name), law.kind, *cells, scatter])
    columns = ["", "Law", *(f"{kelvin - ZERO_CELSIUS:g} °C" for kelvin in ends), "Change", "Scatter"]
    note = "Intervals are 95%, and include the scatter of the runs beyond their own errors."
    if len(material.runs) < 3:
        note = "Intervals are 95%. Two runs cannot show whether the law holds."
    elif len(material.runs) < _ENOUGH_RUNS:
        note += " So few runs show it poorly: more would narrow the intervals."
    if shared := _shared_errors(material, campaign):
        note += (
            " They leave out errors of the model and the rig that all runs may share, such as one in the length. "
            f"In a typical run these add {listed(shared)}."
        )
    given = {
        conditions.greek(name): f"{law.values[0]:.4g} s"
        for name, law in material.laws.items()
        if define(name) is RETARDATION and name not in varying(material)
    }
    given |= {"α": f"{alpha:.4g}"} if (alpha := material.specimen.constraint) else {}
    given |= {"friction": material.friction} if material.friction else {}
    note += f" {conditions.in_words(given, 'The laws go')}".rstrip()
    return Table(f"{material.name}, from {len(material.runs)} runs", columns, rows, note)


def _shared_errors(material: Material, campaign: Campaign) -> list[str]:
    """What the model's share adds to a run's interval, as the median over the runs."""
    found, by_run = [], campaign.results
    for key in varying(material):
        results = (by_run[run] for run in material.runs)
        estimates = (result.parameters.get(result.case.specimen.scope.name_of(key)) for result in results)
        widths = [
            (np.ptp(e.total_interval), np.ptp(e.interval))
            for e in estimates
            if e and e.total_interval and e.interval
        ]
        if widths and (
            half := float(np.median([max(total**2 - own**2, 0) ** 0.5 for total, own in widths])) / 2
        ):
            found.append(
                f"±{shown(key, half, half)} {unit_of(key)}".rstrip() + f" to {conditions.greek(key)}"
            )
    return found


def held_out(campaign: Campaign) -> Table:
    rows = [
        [run.name, _score(found), _score(run.result), ", ".join(found.names)]
        for run in campaign.runs
        if (found := run.predicted)
    ]
    return Table("Held out", ["Run", "Predicted NSE", "Own fit's NSE", "Still fitted"], rows)


def _score(result: Result | None) -> str | None:
    return None if (value := worst(result, "NSE")) is None else f"{value:.4f}"


def _estimate(name: str, estimate: Estimate | None) -> str | None:
    if estimate is None or estimate.value is None:
        return "unknown" if estimate else None
    if estimate.stderr:
        return with_error(estimate.value, estimate.stderr, define(name).shown_unit.size)
    value, _, ends = estimate_cells(name, estimate)
    return f"{value} ({ends})" if ends else shown(name, estimate.value, digits=4)
