"""A result's complex compliance, in tables and sentences."""

import math
from collections.abc import Iterator

import numpy as np

from calib.components.compliance import QUANTITIES, WATER_MODULUS
from calib.components.creep import COMPLIANCE, RETARDATION
from calib.core import join_name, listed, split_name
from calib.output.blocks import Table
from calib.output.digits import with_interval
from calib.result import Result


def walls_of(result: Result) -> list[str]:
    """The names of the pipes that have a complex compliance. That of the only pipe is ""."""
    return [pipe for pipe, key in map(split_name, result.curves) if key == "loss"]


def kind_of(result: Result, pipe: str) -> str:
    """What `creep` is for this pipe, though Jp and n alone may have made it a power law."""
    section = next(section for section, scope in result.case.line if scope.name == pipe)
    return "power-law" if join_name(pipe, "Jp") in result.best else section.creep


def reach(result: Result, pipe: str) -> float:
    """The frequency, Hz, above which a few elements can give only a falling loss, whatever the wall's does."""
    times = [result.best[name] for key in RETARDATION.names if (name := join_name(pipe, key)) in result.best]
    few = kind_of(result, pipe) == "kelvin-voigt" and not _is_of_a_spectrum(result, pipe)
    return 1 / (2 * math.pi * min(times)) if few else math.inf


def _is_of_a_spectrum(result: Result, pipe: str) -> bool:
    """Whether the curves are from a second fit, since the record contradicts the case's own elements."""
    return join_name(pipe, "loss") in result.details.get("general_curves", ())


def tables(result: Result) -> Iterator[Table]:
    """For each wall, at the fundamental."""
    for pipe in walls_of(result):
        fundamental, rows = result.details["resolved"]["resonances"][0], []
        for key, (meaning, unit) in QUANTITIES.items():
            if band := result.curves.get(join_name(pipe, key)):
                at = (float(np.interp(fundamental, band.x, y)) for y in (band.value, band.low, band.high))
                value, low, high = at
                cell = (
                    with_interval(value, low, high, unit.size) if low < high else f"{value / unit.size:.4g}"
                )
                rows.append((meaning, cell, unit.name))
        title = "The wall" + f' of "{pipe}"' * bool(pipe) + f" at the fundamental, {fundamental:.4g} Hz"
        yield Table(title, ("", "value (95% interval)", "unit"), rows, " ".join(_remarks(result, pipe)))


def _remarks(result: Result, pipe: str) -> Iterator[str]:
    (low, high), kind = result.details["resolved"]["band"], kind_of(result, pipe)
    if kind == "kelvin-voigt":
        names = ["a", *(key for key in COMPLIANCE.names if join_name(pipe, key) in result.best)]
        how = "fitted" if any(join_name(pipe, key) in result.names for key in RETARDATION.names) else "held"
        yield f"{listed(names)} go with the τ {how}: other times would give other values."
        yield (
            "Compare walls by this table. It is from a smooth spectrum, which fits better than those elements."
            if _is_of_a_spectrum(result, pipe)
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
