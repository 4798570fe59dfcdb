"""From a table to its columns on a time axis."""

from collections.abc import Sequence
from dataclasses import replace

from calib.core.errors import InputError
from calib.records.clock.align import Track, align
from calib.records.clock.choose import time_columns
from calib.records.clock.order import put_in_order
from calib.records.clock.seconds import row_times
from calib.records.codes import mark_codes, mark_overloads
from calib.records.settings import Settings
from calib.records.table import Table
from models.common import Array


def to_track(table: Table, asked: Sequence[str] | None, settings: Settings) -> tuple[Track, list[str | None]]:
    """The columns asked for, and the label of each clock: None for one that is no column."""
    mark_overloads(table)
    clocks = time_columns(table, settings)
    columns = _keep(table, [label for parts in clocks for label in parts], asked)
    for label, values in columns.items():
        mark_codes(label, values, table.notes)
    rows = max(map(len, table.numbers.values()), default=0)
    timed = []
    for view, clock, labels in _groups(table, [parts[0] for parts in clocks]):
        own = {label: columns.pop(label) for label in list(columns) if label in labels}
        times, used = row_times(view, clock, next(map(len, own.values()), rows), settings)
        timed.append((view, used, times, own))
    table.numbers.clear()  # so that sorting frees each column as it goes
    tracks = [
        Track(put_in_order(times, own, view) if own else times, own, view.origin)
        for view, _, times, own in timed
    ]
    track = align(tracks, table.notes)
    table.notes[:] = dict.fromkeys(table.notes)
    return track, [used for _, used, _, _ in timed]


def _keep(table: Table, clocks: list[str], asked: Sequence[str] | None) -> dict[str, Array]:
    labels = list(table.numbers) if asked is None else asked
    if asked is None and (others := [f'"{x}"' for x in table.labels if x not in labels and x not in clocks]):
        table.notes.append(f"Left out the columns that hold no number for each row: {', '.join(others)}.")
    columns = {label: table.column(label) for label in labels if label not in clocks}
    if not columns and asked != []:  # a file among several may have none of those asked for
        fault = next(iter(table.faults.values()), "Check separator, time and columns under [record].")
        raise InputError(f"it has no column of numbers besides the time. {fault[0].upper()}{fault[1:]}")
    return columns


def _groups(table: Table, clocks: list[str]) -> list[tuple[Table, str | None, list[str]]]:
    """For each clock: the table with what is stated of that clock, its column, and the labels that it times."""
    if table.own_clocks:
        stated = table.own_clocks
        return [
            (
                replace(table, interval=clock[0], start=clock[1]),
                None,
                [x for x in stated if stated[x] == clock],
            )
            for clock in dict.fromkeys(stated.values())
        ]
    if not clocks:
        return [(table, None, table.labels)]
    edges = [0, *map(table.labels.index, clocks[1:]), len(table.labels)]
    return [
        (replace(table), clock, table.labels[a:b])
        for clock, a, b in zip(clocks, edges, edges[1:], strict=False)
    ]
