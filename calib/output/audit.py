"""The uncertainty budget and the steps of a refinement, as tables."""

import math
from collections.abc import Iterator

from calib.output.blocks import Block, Paragraph, Table
from calib.output.numbers import parameter_label, shown
from calib.result import Result

_MOST_COLUMNS = 6
_VISIBLE = 0.1  # of the whole, for a source to have a row of its own

_ASSUMES = (
    "The total interval assumes that each effect which the record cannot rule out is of its usual size, such as 2% in "
    "Q0, 0.5% in the length and 1% in a sensor's gain. "
)
_NOT_SOUGHT = "This model was not searched for missing effects. "
_CANNOT_COVER = "It cannot cover {}a fault of an unknown kind that the fit absorbs whole."
_OF_CREEP = "the choice of τ and α, an error in a wall thickness that has no sd, or "


def was_searched(result: Result) -> bool:
    """Whether the audit tried any effects. If not, a total interval adds only for a misfit that is plain to see."""
    return bool(result.details.get("audit", {}).get("effects"))


def assumptions(result: Result, creeps: bool) -> str:
    if "budget" not in result.details:
        return ""
    return (_ASSUMES if was_searched(result) else _NOT_SOUGHT) + _CANNOT_COVER.format(_OF_CREEP * creeps)


def budget(result: Result, most_rows: int | None = None) -> Iterator[Table]:
    """The standard uncertainty of each measurand by source, the largest first."""
    names = result.details.get("audit", {}).get("measurands", [])[:_MOST_COLUMNS]
    columns = [result.details["budget"][name] for name in names]
    if not columns or len(columns[0]) < 2:
        return
    totals = [math.hypot(*column.values()) or math.inf for column in columns]
    shares = {
        source: max(column[source] / total for column, total in zip(columns, totals, strict=True))
        for source in columns[0]
    }
    noise, *others = shares
    own = [
        source for source in sorted(others, key=lambda source: -shares[source]) if shares[source] > _VISIBLE
    ]
    groups = {source: [source] for source in (noise, *own[:most_rows])}
    if rest := [source for source in shares if source not in groups]:
        groups[f"{len(rest)} more"] = rest
    rows = [
        [
            label,
            *(
                shown(n, math.hypot(*(c[s] for s in group)), t)
                for n, c, t in zip(names, columns, totals, strict=True)
            ),
        ]
        for label, group in (groups | {"all together": list(shares)}).items()
    ]
    yield Table("Uncertainty budget, as standard deviations", ["source", *map(parameter_label, names)], rows)


def refinement(result: Result) -> Iterator[Block]:
    if (steps := result.details.get("refinement")) is None:
        return
    if not steps:
        yield Paragraph("Refining changed nothing.")
        return
    names = result.details.get("audit", {}).get("measurands", [])[:_MOST_COLUMNS]
    errors = {name: result.parameters[name].stderr for name in names}
    rows = [
        [
            f"{number}. {step['change']}",
            None if step["gain"] is None else f"{-step['gain']:+.0f}",
            *(
                shown(name, step["point"][name], errors[name]) if name in step["point"] else None
                for name in names
            ),
        ]
        for number, step in enumerate(steps, 1)
    ]
    lines = " ".join(f"{number}: {step['lines']}." for number, step in enumerate(steps, 1) if step["lines"])
    yield Table("Steps of the refinement", ["", "χ²", *map(parameter_label, names)], rows, lines)
