"""A record whose channels are in several files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calib.core.errors import InputError
from calib.core.wording import valid_text
from calib.records import limits
from calib.records.clock.align import Track, align
from calib.records.formats import read_file
from calib.records.names import asked_for, unique_labels
from calib.records.settings import Settings
from calib.records.table import Table, naming
from calib.records.tracks import to_track


def read_several(paths: Sequence[Path], settings: Settings) -> tuple[Table, Track, list[str | None]]:
    """The files' labels, units and notes in one table; their columns on one time axis; and their clocks."""
    limits.check(len(paths), limits.FILES, "files")
    tables = []
    for path in paths:
        with naming(path.name):
            tables.append(read_file(path, replace(settings, columns=None)))
    whole = Table("; ".join(dict.fromkeys(table.format for table in tables)), [])
    whole.synthetic = any(table.synthetic for table in tables)
    renamed = _rename(paths, tables)
    for table, new in zip(tables, renamed, strict=True):
        whole.labels += new.values()
        whole.units |= {new[x]: unit for x, unit in table.units.items()}
    with naming(names_of(paths)):
        asked = asked_for(whole.labels, settings.columns, whole.units)
    tracks, clocks = [], []
    for path, table, new, shift in zip(paths, tables, renamed, settings.shifts(len(paths)), strict=True):
        with naming(path.name):
            track, used = to_track(table, asked and [x for x in new if new[x] in asked], settings)
        tracks.append(Track(track.times + shift, {new[x]: v for x, v in track.columns.items()}, track.origin))
        clocks += [clock and new[clock] for clock in used]
        whole.notes += [f"{valid_text(path.name)}: {note}" for note in table.notes]
    if all(track.origin is not None for track in tracks):
        whole.notes.append("The files are aligned by their timestamps, and count from the first file's.")
    elif settings.shift is None:
        whole.notes.append("The files' times are taken to count from the same instant; shift moves them.")
    with naming(names_of(paths)):
        return whole, align(tracks, whole.notes), clocks


def names_of(paths: Sequence[Path]) -> str:
    return valid_text(" + ".join(path.name or str(path) for path in paths))


def _rename(paths: Sequence[Path], tables: Sequence[Table]) -> list[dict[str, str]]:
    """For each file, its labels in the record. One that other files have too begins with its file's name."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"{names_of(paths)}: a file is listed twice. Name each once.")
    stems = [valid_text(path.stem) for path in paths]
    if len(set(stems)) < len(stems):  # folders would not do: a campaign's workers read copies
        stems = [f"file {number}" for number in range(1, len(paths) + 1)]
    counts = Counter(label for table in tables for label in table.labels)
    labels = iter(
        unique_labels(
            f"{stem}: {label}" if counts[label] > 1 else label
            for stem, table in zip(stems, tables, strict=True)
            for label in table.labels
        )
    )
    return [{label: next(labels) for label in table.labels} for table in tables]
