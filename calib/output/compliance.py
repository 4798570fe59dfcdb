"""A result's complex compliance, in tables and sentences."""

import math
from collections.abc import Iterator

import numpy as np

from calib.components.compliance import QUANTITIES, WATER_MODULUS
from calib.components.creep import COMPLIANCE, CREEP, RETARDATION
from calib.core import HALF_WIDTH, define, join_name, listed, split_name
from calib.output.blocks import Table
from calib.output.digits import with_ends, with_interval
from calib.result import Result


def walls_of(result: Result) -> list[str]:
    """The names of the pipes that have a complex compliance. That of the only pipe is ""."""
    return [pipe for pipe, key in map(split_name, result.curves) if key == "loss"]


def kind_of(result: Result, pipe: str) -> str:
    """What `creep` is for this pipe, though Jp and n alone may have made it a power law."""
    section, scope = next(described for described in result.case.line if described.scope.name == pipe)
    return "power-law" if scope.name_of("Jp") in result.best else section.creep


def reach(result: Result, pipe: str) -> float:
    """The frequency, Hz, above which a few elements can give only a falling loss, whatever the wall's does."""
    times = [result.best[name] for key in RETARDATION.names if (name := join_name(pipe, key)) in result.best]
    few = kind_of(result, pipe) == "kelvin-voigt" and not _has_general_curves(result, pipe)
    return 1 / (2 * math.pi * min(times)) if few else math.inf


def _has_general_curves(result: Result, pipe: str) -> bool:
    """Whether the curves are from a second fit, since the record contradicts the case's own elements."""
    return join_name(pipe, "loss") in result.details.get("general_curves", ())


def is_of_spectrum(result: Result, name: str) -> bool:
    """Whether the parameter is one of a spectrum's elements, which mean little alone."""
    return define(name).group is CREEP and kind_of(result, split_name(name)[0]) == "spectrum"


def fundamental(result: Result) -> float:
    return float(result.details["resolved"]["resonances"][0])


def at_fundamental(result: Result, pipe: str, total: bool = False) -> dict[str, tuple[float, float, float]]:
    """Each of the wall's quantities, with the ends of its interval. The `total` one adds the model's share."""
    found, errors = {}, result.details.get("curve_errors", {}) if total else {}
    for key in QUANTITIES:
        if band := result.curves.get(name := join_name(pipe, key)):
            curves = (band.value, band.low, band.high, errors.get(name, 0 * band.x))
            value, low, high, sd = (float(np.interp(fundamental(result), band.x, y)) for y in curves)
            below, above = (math.hypot(end - value, HALF_WIDTH * sd) for end in (low, high))
            found[key] = (value, max(value - below, 0.0), value + above) if sd else (value, low, high)
    return found


def has_totals(result: Result, pipe: str) -> bool:
    return join_name(pipe, "loss") in result.details.get("curve_errors", {})


def tables(result: Result) -> Iterator[Table]:
    """For each wall, at the fundamental."""
    for pipe in walls_of(result):
        rows, totals, has = [], at_fundamental(result, pipe, total=True), has_totals(result, pipe)
        for key, (value, low, high) in at_fundamental(result, pipe).items():
            meaning, unit = QUANTITIES[key]
            cell = with_interval(value, low, high, unit.size) if low < high else f"{value / unit.size:.4g}"
            rows.append((meaning, cell, *[with_ends(*totals[key], unit.size)[1]] * has, unit.name))
        columns = ("", "value (95% interval)", *["total 95% interval"] * has, "unit")
        title = (
            "The wall" + f' of "{pipe}"' * bool(pipe) + f" at the fundamental, {fundamental(result):.4g} Hz"
        )
        yield Table(title, columns, rows, " ".join(_remarks(result, pipe)))


def _remarks(result: Result, pipe: str) -> Iterator[str]:
    (low, high), kind = result.details["resolved"]["band"], kind_of(result, pipe)
    if kind == "kelvin-voigt":
        names = ["a", *(key for key in COMPLIANCE.names if join_name(pipe, key) in result.best)]
        how = "fitted" if any(join_name(pipe, key) in result.names for key in RETARDATION.names) else "held"
        yield f"{listed(names)} go with the τ {how}: other times would give other values."
        yield (
            "Compare walls by this table. It is from a smooth spectrum, which fits better than those elements."
            if _has_general_curves(result, pipe)
            else "Compare walls by this table, whose intervals assume that these elements suit the wall."
        )
    elif kind == "spectrum":
        yield "a and J1 to J8 trade against each other, and mean little alone. Compare walls by this table."
    else:
        yield "a is the speed that goes with 1 ms under load. Compare walls by this table."
    yield f"The data resolve {low:.2g} to {high:.3g} Hz."
    if (limit := reach(result, pipe)) < high:
        yield (
            f"Above {limit:.2g} Hz no τ is short enough to follow a broad spectrum, so the loss may be far above "
            'its band: creep = "spectrum" under [pipe] has no such limit.'
        )
    if result.case.fluid.liquid.bulk_modulus is None:
        known = join_name(pipe, "storage") in result.curves
        yield (
            f"J′ takes the liquid for water, of {WATER_MODULUS / 1e9:g} GPa."
            if known
            else "J′ needs [fluid] bulk_modulus."
        )
