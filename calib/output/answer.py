"""The few numbers with which a report opens."""

from collections.abc import Iterator

from calib.components.compliance import QUANTITIES
from calib.components.creep import COMPLIANCE, CREEP, RETARDATION
from calib.components.devices.device import DEVICE
from calib.components.pipe import DIAMETER, DIAMETER_END, LENGTH
from calib.components.wall import ELASTICITY
from calib.core import define, join_name, split_name
from calib.output import compliance
from calib.output.blocks import Answer, Card
from calib.output.conditions import settings_of
from calib.output.digits import with_ends
from calib.output.numbers import quoted, shown, unit_of
from calib.result import Result

_SOUGHT, _SIZES = (ELASTICITY, CREEP, DEVICE), (LENGTH, DIAMETER, DIAMETER_END)


def answer(result: Result) -> list[Answer]:
    """What was fitted of the walls, the devices and any size that was not measured or, failing those, all that was."""
    settings, names = settings_of(result), []
    fitted = [name for name, estimate in result.parameters.items() if estimate.fitted]
    for name in fitted:
        measured = name in settings and settings[name].sd
        if define(name).group in _SOUGHT or (define(name) in _SIZES and not measured):
            names.append(name)
    cards = [_card(result, name) for name in names or fitted if not compliance.is_of_spectrum(result, name)]
    cards += _of_broad_walls(result)
    return [Answer(cards)] if cards else []


def _card(result: Result, name: str) -> Card:
    estimate, (part, key) = result.parameters[name], split_name(name)
    value, ends = quoted(name, estimate)
    kind = "95% interval" if estimate.total_interval in (None, estimate.interval) else "total 95% interval"
    note = ""
    if define(name) is COMPLIANCE:
        time = join_name(part, RETARDATION.names[COMPLIANCE.names.index(key)])
        if time in result.best:
            how = "fitted" if time in result.names else "held"
            note = f"at τ = {shown(time, result.best[time], digits=3)} s, {how}"
    if estimate.interval and estimate.stderr is None:
        note = "; ".join(filter(None, (note, "on a bound, so only a limit")))
    return Card(name, define(name).meaning, value, unit_of(name), f"{kind}: {ends}" * bool(ends), note)


def _of_broad_walls(result: Result) -> Iterator[Card]:
    """Their own parameters mean little alone."""
    for pipe in compliance.walls_of(result):
        if compliance.kind_of(result, pipe) == "kelvin-voigt":
            continue
        kind = "total " * compliance.has_totals(result, pipe) + "95% interval"
        note = f"at the fundamental, {compliance.fundamental(result):.4g} Hz"
        for key, numbers in compliance.at_fundamental(result, pipe, total=True).items():
            if key in ("storage", "loss"):
                meaning, symbol = QUANTITIES[key].meaning.rsplit(" ", 1)
                unit = QUANTITIES[key].unit
                value, ends = with_ends(*numbers, unit.size)
                yield Card(join_name(pipe, symbol), meaning, value, unit.name, f"{kind}: {ends}", note)
