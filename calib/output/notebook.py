"""A result, a case and a campaign in a few lines, as a prompt or a notebook shows them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from calib.case import ZERO_CELSIUS, Case
from calib.components.sensors import POSITION
from calib.core import Diagnostic, InputError, Setting, counted, define, listed, valid_text
from calib.output.blocks import Block, Heading, Paragraph, Table
from calib.output.conditions import conditions, in_words
from calib.output.digits import with_interval
from calib.output.numbers import estimate_cells, parameter_label, shown, total_cell
from calib.output.summary import SYNTHETIC, found_names
from calib.records import read_record
from calib.result import Result

if TYPE_CHECKING:
    from calib.campaigns.outcome import Campaign

_MOST_NAMED = 6  # runs or sensors in one sentence
_QUICKLY_READ = 5_000_000  # bytes of a record


def html_of(blocks: Iterable[Block]) -> str:
    """A fragment of HTML from headings, paragraphs, tables and warnings."""
    from calib.output.page import rendered

    return valid_text(rendered("notebook.html", blocks))


def result_blocks(result: Result) -> Iterator[Block]:
    """What was found, with the widest interval that is known, and every warning."""
    yield Heading(f"Result: {result.case.name}")
    if result.synthetic:
        yield Paragraph(SYNTHETIC)
    found = {name: result.parameters[name] for name in found_names(result)}
    total = any(estimate.total_interval for estimate in found.values())
    rows = []
    for name, estimate in found.items():
        value, _, interval = estimate_cells(name, estimate)
        rows.append((name, value, total_cell(name, estimate) or interval, define(name).shown_unit.name))
    if rows:
        yield Table(
            "", ("", "value", "total " * total + "95% interval", "unit"), rows, in_words(conditions(result))
        )
    else:
        yield Paragraph("Nothing was fitted.")
    if scores := [f"{s.NSE:.4f} for {name}" for name, s in result.scores.items() if s.NSE is not None]:
        yield Paragraph(f"NSE, which is 1 for a perfect fit: {_some(scores)}.")
    yield from result.warnings
    yield Paragraph("No warnings. " * (not result.warnings) + "print(result) shows more.")


def case_blocks(case: Case) -> Iterator[Block]:
    """The rig, the model, and what is held or sought."""
    yield Heading(f"Case: {case.name}")
    if _is_synthetic(case):
        yield Paragraph(SYNTHETIC)
    model, fluid, settings = case.model, case.fluid, _own_settings(case)
    choices = [f"{case.friction} friction", f"{model.valve} valve", f"{model.upstream} upstream"]
    choices += [f"{kind} creep" for kind in sorted({pipe.creep for pipe, _ in case.line} - {"kelvin-voigt"})]
    is_transient = bool(case.sensors or not case.measurements)
    liquid = f"{fluid.density:g} kg/m^3" if fluid.density else "water"
    rows = {
        "data": [_data(case)],
        "includes": [path.name for path in case.included],
        "pipes": [pipe.name for pipe in case.pipes],
        "material": [path.name for path in case.materials],
        "devices": [f"{device.name} ({device.kind})" for device in case.devices],
        "sensors": [f"{sensor.column} at {sensor.position.nominal:g} m" for sensor in case.sensors],
        "liquid": [liquid + (f" at {fluid.temperature - ZERO_CELSIUS:g} °C" if fluid.temperature else "")],
        "model": (choices + ["gas cavities"] * (model.cavities == "gas")) * is_transient,
        "given": [
            _with_value(name, setting)
            for name, setting in settings.items()
            if setting.value is not None and not (setting.held and define(name) is POSITION)
        ],
        "from the lead-in": [name for name, setting in settings.items() if setting.from_lead_in],
        "to fit": [name for name, s in settings.items() if s.value is None and not s.from_lead_in],
    }
    yield Table("", ("", ""), [(label, ", ".join(items)) for label, items in rows.items() if items])


def _is_synthetic(case: Case) -> bool:
    """As far as can be told at once: a long record is not read for this."""
    record = case.record
    with suppress(InputError, OSError):
        if record.files and sum(file.stat().st_size for file in record.files) < _QUICKLY_READ:
            return bool(read_record(record.file, **record.reading).attrs["synthetic"])
    in_memory = getattr(record.data, "attrs", {})
    return bool(in_memory.get("synthetic")) or any(measurement.synthetic for measurement in case.measurements)


def _own_settings(case: Case) -> dict[str, Setting]:
    """A case must be able to show itself even where its material file is gone, or an offset is faulty."""
    try:
        return case.without_materials().settings()
    except InputError:
        return case.parameters


def _data(case: Case) -> str:
    if case.measurements:
        return counted(len(case.measurements), "measurement")
    if case.record.data is not None:
        return "a record in memory"
    return ", ".join(path.name for path in case.record.files) or "none"


def _with_value(name: str, setting: Setting) -> str:
    assert setting.value is not None
    error = f" ± {shown(name, setting.sd, setting.sd)}" if setting.sd else ""
    return f"{name} = {shown(name, setting.value, setting.sd)}{error} {define(name).shown_unit.name}".strip()


def campaign_blocks(campaign: "Campaign") -> Iterator[Block]:
    """The laws, each failure, and which runs have which warning. Its length does not grow with sound runs."""
    from calib.output.campaign_tables import synthetic_remark, varying

    results, count = campaign.results, len(campaign.runs)
    yield Heading(f"Campaign: {count - len(campaign.failures)} of {counted(count, 'run')} done")
    yield from synthetic_remark(campaign)
    for material in campaign.materials.values():
        ends, rows = material.temperatures, []
        for name, law in varying(material).items():
            size = define(name).shown_unit.size
            rows.append([parameter_label(name), *(with_interval(*law.at(end) / size) for end in ends)])
        if rows:
            title = f"{material.name}, from {counted(len(material.runs), 'run')}, with 95% intervals"
            columns = ["", *(f"{kelvin - ZERO_CELSIUS:g} °C" for kelvin in ends)]
            yield Table(title, columns, rows, in_words(conditions(results[material.runs[0]])))
    yield from (Diagnostic("failed", f"{name}: {reason}") for name, reason in campaign.failures.items())
    yield from campaign.warnings
    affected: dict[str, dict[str, str]] = {}
    for name, result in results.items():
        for warning in (warning for warning in result.warnings if warning not in campaign.warnings):
            affected.setdefault(warning.code, {}).setdefault(name, warning.message)
    for code, messages in affected.items():
        (first, message), *others = messages.items()
        also = f" This warning is on {_some([name for name, _ in others])} too." if others else ""
        yield Diagnostic(code, f"{first}: {message}{also}")
    yield Paragraph("print(campaign) shows each run.")


def _some(words: list[str]) -> str:
    more = len(words) - _MOST_NAMED
    return listed(words[:_MOST_NAMED] + [f"{more} more"] * (more > 0))
