"""Names in an output folder, chosen so that a campaign replaces its own files and never another's."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from calib.campaigns.runs import Run, alternatives, file_name
from calib.case import load_material
from calib.core import Diagnostic, InputError
from calib.forward.choice import forward_for
from calib.result.owner import owner_of

MATERIALS = "*.material.json"


def material_file(series: str) -> str:
    return MATERIALS.replace("*", file_name(series))


def claim_names(runs: Sequence[Run], out: Path) -> None:
    """Add a number to the name of each run and each series that is another's in `out`."""
    for run in runs:
        others = {other.name.casefold() for other in runs if other is not run}
        free = (name for name in alternatives(run.name) if name.casefold() not in others)
        run.name = next(name for name in free if not _holds_another(out / name, run))
    series: dict[str, list[Run]] = {}
    for run in (run for run in runs if run.series):
        series.setdefault(run.series, []).append(run)
    earlier = _materials_of({run.name for run in runs}, out)
    taken = {path.name.casefold() for path in out.glob(MATERIALS)}
    # Where a series has been parted, the larger part keeps its name.
    for proposed, members in sorted(series.items(), key=lambda item: -len(item[1])):
        stem, names = members[0].stem, {run.name for run in members}
        pattern = rf"{re.escape(stem)}(-\d+)?"
        own = (name for name, its in earlier.items() if its & names and re.fullmatch(pattern, name))
        name = next(own, None) or next(
            name
            for name in alternatives(stem, proposed)
            if material_file(name).casefold() not in taken and (name == proposed or name not in series)
        )
        earlier.pop(name, None)
        taken.add(material_file(name).casefold())
        for run in members:
            run.series = name


def other_materials(written: Iterable[str], out: Path) -> Iterator[Diagnostic]:
    """A case may go on reading such a file, in the belief that it holds the new laws."""
    ours = sorted(map(material_file, written))
    if others := sorted({path.name for path in out.glob(MATERIALS)} - set(ours)):
        yield Diagnostic(
            "earlier-campaign",
            f"An earlier campaign's {', '.join(others)} stays in the folder, and this one wrote "
            f"{', '.join(ours) or 'no material file'}. Check which your cases name, and delete any that is obsolete.",
        )


def _materials_of(runs: set[str], out: Path) -> dict[str, set[str]]:
    """The materials in `out` that rest on none but these runs, each with its runs."""
    found = {}
    for path in sorted(out.glob(MATERIALS)):
        with suppress(InputError):
            material = load_material(path)
            if path.name == material_file(material.name) and set(material.runs) <= runs:
                found[material.name] = set(material.runs)
    return found


def _holds_another(folder: Path, run: Run) -> bool:
    """A run is known again by its case file, however that was edited; or else by its record."""
    if not run.case:
        return False
    if run.file and (owner := owner_of(folder)):
        if owner == run.file.resolve() and run.from_file:
            return False
        if owner != run.file.resolve() and owner.exists():
            return True
    for path in (folder / "result.json", folder / "alone" / "result.json"):
        # A damaged result is nobody's, and a record that cannot be read is reported by its fit.
        with suppress(Exception):
            stored = json.loads(path.read_bytes())
            file, digest = stored["case"]["record"].get("file"), stored["run"]["record"].get("sha256")
            if file and file == run.case.to_dict()["record"].get("file"):
                return False
            return bool(digest != forward_for(run.case).provenance.get("sha256"))
    return False
