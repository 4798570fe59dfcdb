"""LabVIEW's TDMS files."""

from pathlib import Path
from typing import Any

import numpy as np

from calib.core.errors import require
from calib.records import limits
from calib.records.arrays import fill
from calib.records.clock.choose import wanted
from calib.records.names import asked_for, header_units, unique_labels
from calib.records.settings import Settings
from calib.records.table import Table, reading
from calib.records.units import seconds_in

_UNIX, _SECOND = np.datetime64(0, "s"), np.timedelta64(1, "s")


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
        clocks = _clocks(table, {label: channel.properties for label, channel in channels.items()})
        read = {x: channel[:] for x, channel in channels.items() if x in chosen and len(channel)}
        own = {x: clocks[x] for x in asked_for(labels, settings.columns, units) or read if x in clocks}
        if len(set(own.values())) > 1 and settings.time is None:
            table.own_clocks = own
            for label, values in read.items():
                if label in own:
                    fill(table, {label: values}, settings)
        else:
            table.interval, table.start = next(iter(own.values()), (None, None))
            fill(table, read, settings)
        table.synthetic = "synthetic" in str([file.properties, group.properties]).lower()
        if file.file_status.incomplete_final_segment:
            table.notes.append("The file is cut short; the samples before the cut are read.")
    return table


def _clocks(table: Table, properties: dict[str, dict[str, Any]]) -> dict[str, tuple[float, float | None]]:
    """The interval and start of each waveform. The earliest one's timestamp becomes the table's origin."""
    # LabVIEW's zero, in 1904, stands for no timestamp.
    stamps: dict[str, Any] = {x: p.get("wf_start_time") for x, p in properties.items()}
    stamps = {x: stamp for x, stamp in stamps.items() if isinstance(stamp, np.datetime64) and stamp > _UNIX}
    first = min(stamps.values(), default=_UNIX)
    table.origin = (first - _UNIX) / _SECOND if stamps else None
    clocks: dict[str, tuple[float, float | None]] = {}
    for label, p in properties.items():
        interval, start = p.get("wf_increment", 0), p.get("wf_start_offset", 0.0)
        if (size := seconds_in(p.get("wf_xunit_string") or "s")) and 0 < interval < 1e9 and abs(start) < 1e12:
            lag = (stamps.get(label, first) - first) / _SECOND
            clocks[label] = (float(interval) * size, float(start * size + lag))
    return clocks
