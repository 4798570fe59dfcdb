"""LabVIEW's TDMS files."""

from pathlib import Path
from typing import Any

from calib.errors import InputError, require
from calib.records import limits
from calib.records.arrays import fill
from calib.records.clock.choose import wanted
from calib.records.names import header_units, match, unique_labels
from calib.records.settings import Settings
from calib.records.table import Table, reading
from calib.records.units import seconds_in


def read(path: Path, settings: Settings) -> Table:
    nptdms = require("nptdms", "tdms", "Reading a TDMS file")
    with reading("TDMS"), path.open("rb") as raw, nptdms.TdmsFile.open(raw) as file:
        groups = {group.name: group for group in file.groups()}
        filled = [name for name, group in groups.items() if any(len(c) > 1 for c in group.channels())]
        group = groups[settings.pick_sheet(filled, list(groups), "group")]
        labels = unique_labels(channel.name for channel in group.channels())
        limits.check(len(labels), limits.COLUMNS, "channels")
        channels = dict(zip(labels, group.channels(), strict=True))
        units = header_units(labels)
        units |= {x: str(unit) for x, c in channels.items() if (unit := c.properties.get("unit_string"))}
        table = Table(f'TDMS, group "{group.name}"', labels, units)
        chosen = wanted(labels, units, settings)
        limits.check_shape(max(map(len, channels.values()), default=0), len(chosen))
        fill(
            table,
            {x: channel[:] for x, channel in channels.items() if x in chosen and len(channel)},
            settings,
        )
        asked = [match(labels, name, units) for name in settings.columns or ()] or table.numbers
        _set_clock(table, {label: channels[label].properties for label in asked})
        table.synthetic = "synthetic" in str([file.properties, group.properties]).lower()
        if file.file_status.incomplete_final_segment:
            table.notes.append("The file is cut short; the samples before the cut are read.")
    return table


def _set_clock(table: Table, properties: dict[str, dict[str, Any]]) -> None:
    clocks = {
        (
            p["wf_increment"],
            p.get("wf_start_offset", 0.0),
            p.get("wf_xunit_string") or "s",
            p.get("wf_start_time"),
        ): x
        for x, p in properties.items()
        if "wf_increment" in p
    }
    if len(clocks) > 1:
        first, second, *_ = clocks.values()
        raise InputError(
            f'the channels "{first}" and "{second}" differ in their rate or start. '
            "Use only channels that share one clock, or list those in columns."
        )
    for interval, start, unit, _ in clocks:
        if (size := seconds_in(unit)) and 0 < interval < 1e9 and abs(start) < 1e12:
            table.interval, table.start = float(interval) * size, float(start) * size
