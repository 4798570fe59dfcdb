"""The runs of a campaign: their cases, their names, and which of them belong together."""

import glob
import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from calib.campaigns.store import data_digest
from calib.case import Case, load_case
from calib.case.file import included_files, named_files
from calib.case.including import parse
from calib.case.tables import pipe_tables
from calib.components.creep import COMPLIANCE, POWER_CREEP
from calib.core import InputError, suggest, units
from calib.result import Result

Source = Case | str | Path

# In K. Runs this close count as made at one temperature.
SAME_TEMPERATURE = 0.5

UNNAMED = "pipe"  # the series of runs whose material has no name

_LONGEST = 60  # characters in a name
# Names that a folder cannot have, here or on Windows.
_RESERVED = re.compile(r"summary\.csv|report\.html|(con|prn|aux|nul|com\d|lpt\d)(\..*)?|", re.IGNORECASE)


@dataclass
class Run:
    """One case on its way through a campaign."""

    name: str
    file: Path | None = None
    case: Case | None = None
    # Why it failed, if it did.
    reason: str | None = None
    material: str = ""
    # The runs of one series have the same wall and friction model, so one law may pass through them.
    series: str = ""
    held_out: bool = False
    # The run's result; its fit with nothing shared; and, if it was held out, what the others predict for it.
    result: Result | None = None
    alone: Result | None = None
    predicted: Result | None = None
    # The fit that its case was refined with, if that was asked for.
    refined: Result | None = None
    # Whether all of these were found finished.
    reused: bool = True
    # Whether the case is as its file has it. One made in code may only have started from that file.
    from_file: bool = False

    @property
    def temperature(self) -> float | None:
        return self.case.fluid.temperature if self.case else None

    @property
    def stem(self) -> str:
        """What the name of its series starts with, short enough to leave a file's name room for a number."""
        return self.material[: _LONGEST - 10] or UNNAMED

    @property
    def wall(self) -> tuple[str, str]:
        """The same for runs whose material, pipe and creep elements are described alike."""
        case = self.case
        assert case
        section, scope = case.specimen
        table = next(pipe for pipe in pipe_tables(case.to_dict()) if pipe.get("name", "") == scope.name)
        sizes = {key: value for key, value in table.items() if key in type(section).model_fields}
        named = {*case.parameters, *table}
        pipe = [sizes, case.fluid.density is None, COMPLIANCE.among(named) + POWER_CREEP.among(named)]
        return self.material, json.dumps(pipe)

    @property
    def inputs(self) -> list[Path]:
        """The files that no output may replace, even where the case that names them is faulty."""
        if self.case or not self.file:
            return self.case.inputs if self.case else []
        return [self.file, *named_files(self.file)]


def gather(cases: Iterable[Source], materials: Sequence[str], hold_out: Sequence[str]) -> list[Run]:
    """A run for each case. One that cannot be read gets its reason."""
    runs = [_open(source) for source in _without_rigs(_expand(cases))]
    if not runs:
        raise InputError("cases: there are none. Name one or more case files.")
    _name(runs)
    for run in runs:
        if run.case:
            run.case = run.case if run.case.title else run.case.replace(title=run.name)
            run.material = _material(run, materials) if materials else ""
    _sort_into_series(runs)
    for wanted in hold_out:
        for run in _matching(runs, str(wanted)):
            run.held_out = True
    return runs


def file_name(text: str) -> str:
    """A user's text as a name that any file system takes, and that stays in its folder."""
    name = re.sub(r'[\\/:*?"<>|\x00-\x1f\ud800-\udfff]', "_", text)[:_LONGEST].strip(". ")
    return f"_{name}" if _RESERVED.fullmatch(name) else name


def alternatives(stem: str, first: str | None = None) -> Iterator[str]:
    """`first`, or else `stem`; then `stem` with the numbers from 2."""
    return chain([first or stem], (f"{stem}-{number}" for number in count(2)))


def _expand(cases: Iterable[Source]) -> list[Case | Path]:
    """With wildcards expanded, which the shells of Windows leave undone, and each file once."""
    found: dict[object, Case | Path] = {}
    for number, source in enumerate(cases):
        if isinstance(source, Case):
            found[number] = source
            continue
        matches = [] if Path(source).exists() else sorted(glob.glob(str(source), recursive=True))  # noqa: PTH207
        if not matches and set("*?") & set(str(source)):
            raise InputError(f"{source}: no file matches this pattern. Check the folder and the ending.")
        for path in map(Path, matches or [str(source)]):
            found.setdefault(path.resolve(), path)
    return list(found.values())


def _without_rigs(sources: list[Case | Path]) -> list[Case | Path]:
    """A wildcard also finds the files that the runs include. Such a file is a run only if it names data."""
    files = [source for source in sources if isinstance(source, Path)]
    included = {os.path.realpath(other) for file in files for other in included_files(file)}
    rigs = [file for file in files if os.path.realpath(file) in included and not _names_data(file)]
    # Files that only include each other are left in, so that their fault is reported.
    return [source for source in sources if source not in rigs] or sources


def _names_data(file: Path) -> bool:
    try:
        tables = parse(file)
    except InputError:  # which each run that includes it reports
        return False
    return "measurements" in tables or (isinstance(tables.get("record"), dict) and "file" in tables["record"])


def _open(source: Case | Path) -> Run:
    if isinstance(source, Case):
        return Run("", source.path, source)
    try:
        return Run("", source, load_case(source), from_file=True)
    except InputError as error:
        return Run("", source, reason=str(error))


def _name(runs: list[Run]) -> None:
    """The file's stem, with as many of its folders as tell it from the rest; then a number, if need be."""
    parts = []
    for run in runs:
        words = [*run.file.resolve().parts[1:-1], run.file.stem] if run.file else [run.case and run.case.name]
        # A file called case.toml is known by its folder.
        parts.append([str(word) for word in (words[:-1] if words[-1] == "case" and words[1:] else words)])
    depths = [1] * len(runs)
    while True:
        names = [file_name("-".join(words[-depth:])) for words, depth in zip(parts, depths, strict=True)]
        unclear = {
            i
            for i, name in enumerate(names)
            for j, other in enumerate(names)
            if name.casefold() == other.casefold() and parts[i][: -depths[i]] != parts[j][: -depths[j]]
        }
        if not unclear:
            break
        depths = [depth + (i in unclear) for i, depth in enumerate(depths)]
    taken, plain = set[str](), {name.casefold() for name in names}
    # Namesakes are numbered in the order of their contents, so that the order of the cases does not matter.
    for run, name in sorted(zip(runs, names, strict=True), key=lambda pair: _contents(pair[0])):
        barred = taken | (plain - {name.casefold()})
        run.name = next(choice for choice in alternatives(name) if choice.casefold() not in barred)
        taken.add(run.name.casefold())


def _contents(run: Run) -> tuple[str, str, str]:
    tables, data = run.case.to_dict() if run.case else {}, ""
    if run.case and run.case.record.data is not None:
        with suppress(InputError):
            data = data_digest(run.case)
    return str(run.file and run.file.resolve()), json.dumps(tables, sort_keys=True), data


def _material(run: Run, materials: Sequence[str]) -> str:
    """The one of `materials` that stands as a word in the file's name, the title, or the nearest folder."""
    folders = reversed(run.file.resolve().parent.parts) if run.file else ()
    for text in (run.name, run.case.title if run.case else "", *folders):
        found = [m for m in materials if re.search(rf"(?<![a-z]){re.escape(m)}(?![a-z])", text, re.I)]
        # "PE" also stands in "PE100".
        found = [m for m in found if not any(m != other and m.lower() in other.lower() for other in found)]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"materials: {run.file or run.name} is not clearly one of {', '.join(materials)}. "
        "Put one of these words in its title, its file's name or its folder's."
    )


def _sort_into_series(runs: list[Run]) -> None:
    kinds: dict[tuple[str, ...], list[Run]] = {}
    for run in sorted(runs, key=lambda run: run.name):
        if run.case:
            kinds.setdefault((*run.wall, run.case.friction), []).append(run)
    totals, seen = Counter(material for material, *_ in kinds), Counter[str]()
    for (material, *_), members in kinds.items():
        seen[material] += 1
        for run in members:
            run.series = run.stem + (f"-{seen[material]}" if totals[material] > 1 else "")


def _matching(runs: list[Run], wanted: str) -> list[Run]:
    """By name, by file, or by temperature."""
    found = [r for r in runs if wanted == r.name or (r.file and Path(wanted).resolve() == r.file.resolve())]
    if not found:
        try:
            kelvin = units.to_si(wanted, "K")
        except InputError:
            kelvin = 0.0
        found = [run for run in runs if run.temperature and abs(run.temperature - kelvin) <= SAME_TEMPERATURE]
    if not found:
        raise InputError(
            f'hold-out: "{wanted}" is no run, nor the temperature of one, like "30 degC". '
            + suggest(wanted, [run.name for run in runs])
        )
    return found
