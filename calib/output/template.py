"""A commented case file for a record, with a blank for all that only the user can know."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from calib.analysis.inspection import Column, Inspection, inspect, is_case
from calib.analysis.suggestions import Suggestions, suggest_for
from calib.case.writing import path_from
from calib.core import InputError, units, unwritable, valid_text
from calib.records.names import match
from calib.records.read import paths_in
from calib.records.units import is_unit

# No key accepts this, so a fit stops at the first one that is left.
BLANK = "FILL IN"
_MOST_SENSORS = 32

_TEMPLATE = """\
# Replace each "{blank}", then run: calib check {name}, and then: calib fit {name}
# A text carries its unit, like "20 mm". A bare number is SI.
title = {title}

[pipe]
length = "{blank}"       # from the reservoir to the valve, like "35.1 m"
diameter = "{blank}"     # the bore, like "20 mm"
thickness = {{ value = "{blank}", sd = "3 %" }}  # of the wall, like "3 mm", and its standard error
poisson = 0.46           # Poisson's ratio, here that of HDPE. PVC has 0.4, and steel 0.3
support = "anchored"     # upstream | anchored | joints

[fluid]                  # water; for another liquid give density and kinematic_viscosity
{temperature}

[model]
friction = "auto"        # unsteady friction, laminar or turbulent as the flow is
{valve}

[parameters]             # a value is held, and "fit" finds its own start
{flow}
H0 = "fit"               # the steady head at the inlet
f = "fit"                # Darcy's friction factor
a = "fit"                # the wave speed
t0 = "fit"               # when the closure starts, on the record's clock
{knee}TF = "fit"               # when it ends, counted from t0
{creep}

[record]
{record}
{sensors}"""
_KNEE = """\
TC = "fit"               # when it has reached the opening C1, counted from t0
C1 = "fit"
"""
_CREEP = 'J1 = "fit"\ntau1 = "{:.3g} s"\nJ2 = "fit"\ntau2 = "{:.3g} s"'
_ASSUMED_TEMPERATURE = "20 degC"
_ABSOLUTE = "absolute = false"
_ZERO = 'zero = "0 V"'
_COMMENTS_AT = 24


def write_case(
    record: Path | Sequence[Path], out: Path | None = None, **reading: Any
) -> tuple[Path, Inspection]:
    """Write a new case file, by default beside the record. `reading` is as for `read_record`."""
    files = paths_in(record)
    if case := next(filter(is_case, files), None):
        raise InputError(f"{case} is a case file already. Give the logger's file.")
    found = inspect(record, **reading)
    out = out or files[0].with_suffix(".toml")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        text = _text(found, [path_from(out.parent, file) for file in files], out.name, reading).encode()
        if os.path.lexists(out):
            raise InputError(f"{out} exists, and is left as it is. Choose another name with --out.")
        with out.open("xb") as file:
            file.write(text)
    except OSError as error:
        raise unwritable(out, error) from None
    except UnicodeEncodeError:
        raise InputError(f"{found.title!a}: a case file cannot hold this name. Rename the record.") from None
    return out, found


def _text(found: Inspection, files: list[str], name: str, reading: dict[str, Any]) -> str:
    read = found.reading
    # With several clocks, one time column would be used for all the channels.
    time = _key(found, read["time"]) if read["time"] and read["clocks"] == 1 else None
    keys = {"file": files if len(files) > 1 else files[0], "time": time}
    keys |= {key: value for key, value in reading.items() if value is not None}
    record = [
        *map(_comment, (f"{read['format']}; {read['samples']} samples.", *read["notes"])),
        *(f"{key} = {_value(value)}" for key, value in keys.items() if value is not None),
        f'# window = ["{read["start"]:.9g} s", "{read["end"]:.9g} s"]',
    ]
    possible = list(filter(_may_be_pressure, found.columns))
    chosen = [c for c in possible if c.swing] or [c for c in possible if _kind(c.unit or "")]
    chosen = chosen or possible or list(found.columns[:1])
    suggested = suggest_for(found, chosen)
    sensors = [_sensor(found, column, column in chosen[:_MOST_SENSORS]) for column in found.columns]
    return _TEMPLATE.format(
        blank=BLANK,
        name=_printable(valid_text(name)),
        title=_value(Path(files[0]).stem + " (synthetic)" * read["synthetic"]),
        record="\n".join(record),
        sensors="".join(sensors),
        **_suggested(suggested),
    )


def _suggested(suggested: Suggestions) -> dict[str, str]:
    flow, of_flow = BLANK, 'the steady flow, like "2.1 m^3/h", and its standard error'
    if suggested.flow:
        flow, of_flow = (
            suggested.flow[0],
            f'the steady flow, from "{suggested.flow[1].name}", and its standard error',
        )
    temperature, of_temperature = _ASSUMED_TEMPERATURE, "assumed: write the one that you measured"
    if suggested.temperature:
        temperature, of_temperature = suggested.temperature[0], f'from "{suggested.temperature[1].name}"'
    creep = _CREEP.format(*suggested.times).splitlines()
    if suggested.creeps:
        creep.insert(
            0, "# Creep, at retardation times that suit the period. For metal, delete these four lines."
        )
    else:
        creep = [
            "# The wave fades too slowly for a plastic wall, so creep is left out.",
            *map(_comment, creep),
        ]
    return {
        "temperature": _noted(f"temperature = {_value(temperature)}", of_temperature),
        "flow": _noted(f'Q0 = {{ value = {_value(flow)}, sd = "2 %" }}', of_flow),
        "valve": _noted(
            f"valve = {_value(suggested.valve)}", "as the first rise suggests; --refine tries others"
        ),
        "knee": _KNEE * (suggested.valve == "two-stage"),
        "creep": "\n".join(creep),
    }


def _noted(line: str, note: str) -> str:
    return f"{line + ' ':{_COMMENTS_AT}} {_comment(note)}"


def questions(path: Path) -> list[str]:
    """What the case file at `path` has assumed, and the user must confirm."""
    text = path.read_text("utf-8")
    asked = {
        f"\n{_ABSOLUTE}": "Are the pressures absolute? If so, set absolute = true. They are taken as gauge.",
        f"\n{_ZERO}": "Does each sensor give 0 V at zero pressure? That is assumed. If not, set its zero.",
        f'"{_ASSUMED_TEMPERATURE}"': f"Was the water at {_ASSUMED_TEMPERATURE}? That is assumed.",
    }
    return [question for sign, question in asked.items() if sign in text]


def _sensor(found: Inspection, column: Column, chosen: bool) -> str:
    kind, is_flow = _kind(column.unit or ""), units.is_a(column.unit or "", "m^3/s")
    if not (chosen or is_flow or _may_be_pressure(column)):
        return "\n" + _comment(f'"{column.name}" is in {column.unit}, so it is no pressure.') + "\n"
    lines = [
        "[[sensors]]",
        f"column = {_value(_key(found, column.name))}",
        f'position = "{BLANK}"     # from the inlet, like "33.8 m"',
        f"unit = {_value(column.unit)}"
        if kind or is_flow
        else f'unit = "{BLANK}"         # like "bar", "kPa" or "m"',
    ]
    if kind in ("V", "A"):
        lines.append(f'scale = "{BLANK}"        # like "2.5 bar/V" or "40 bar / 16 mA"')
    if kind == "V":
        lines.append(
            _noted(_ZERO, 'assumed: the reading at zero pressure, so "1 V" for a sensor of 1 to 5 V')
        )
    if kind == "A":
        lines.append(f'zero = "{BLANK}"         # the reading at zero pressure, like "4 mA"')
    if not is_flow and units.pressure_reference(column.unit or "")[1] is None:
        lines.append(_noted(_ABSOLUTE, "are the readings absolute pressures? Then write true"))
    if not chosen:
        lines = [f"# {line}" for line in lines]
    seen = "shows a transient" if column.swing else "shows no transient"
    seen = "is a flow. Use it as a sensor only if the meter is fast enough for the wave" if is_flow else seen
    return "\n".join(["", _comment(f'"{column.name}" {seen}.'), *lines, ""])


def _may_be_pressure(column: Column) -> bool:
    # What stands in a header's brackets may be no unit at all, as in "p (inlet)".
    return bool(_kind(column.unit or "")) or not is_unit(column.unit or "")


def _kind(unit: str) -> str | None:
    """Which of the things that a pressure sensor can give this unit measures."""
    plain = units.pressure_reference(unit)[0]
    return next((kind for kind in ("Pa", "m", "V", "A") if plain and units.is_a(plain, kind)), None)


def _key(found: Inspection, label: str) -> str | int:
    """The column's name, or its number where the name could mean another."""
    labels = found.reading["columns"]
    try:
        if match(labels, label, found.reading["units"]) == label:
            return label
    except InputError:
        pass
    return labels.index(label) + 1


def _value(value: object) -> str:
    # JSON's strings, numbers and booleans are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return f"# {_printable(text)}"


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)
