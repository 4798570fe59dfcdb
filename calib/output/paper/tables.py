"""parameters.tex, for a result and for a campaign."""

import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from calib.core import Diagnostic, define, listed, split_name
from calib.output import compliance, conditions, summary
from calib.output.blocks import Table
from calib.output.look import Look
from calib.output.numbers import quoted, shown, unit_of
from calib.output.paper.latex import Tex, document, escaped, number, table
from calib.output.trust import causes_of
from calib.result import Result

# The letters that fit across a page of LaTeX's article, and the rows that fit down it.
_MOST_LETTERS, _MOST_ROWS = 82, 36
_OF_PARAMETERS = r"p{0.3\linewidth}lrrl"
_SYMBOLS = {"Hv": "H_v", "Hd": "H_d", "Jp": "J_p", "TC": "T_C", "TF": "T_F", "TB": "T_B"}
_LETTERS = {"tau": r"\tau", "length": "L", "diameter": "D", "thickness": "e", "modulus": "E", "position": "x"}


def of_result(result: Result, look: Look) -> str:
    """What was found and what was held, then the scores, then each wall's complex compliance."""
    known = summary.found_names(result)
    found: list[Sequence[object]] = []
    held: list[Sequence[object]] = []
    for name, estimate in result.parameters.items():
        if name in known:
            found.append(_row(name, *quoted(name, estimate)))
        elif (value := result.best.get(name, estimate.value)) is not None:
            held.append(_row(name, shown(name, value), "held"))
    for pipe, alpha in conditions.constraints(result).items():
        held.append(
            ["constraint coefficient", _of_part(Tex(r"$\alpha$"), pipe), f"{alpha:.4g}", "derived", ""]
        )
    total = any(estimate.total_interval for estimate in result.parameters.values())
    head = ["Quantity", "Symbol", "Value", "95% interval", "Unit"]
    source = " The data are synthetic." * result.synthetic
    remarks = (
        "The intervals allow for the noise, the stated errors of the rig"
        + (", and effects that the model may lack." if total else ", and nothing else."),
        conditions.in_words(conditions.conditions(result)),
        doubts(result.warnings),
    )
    note, caption = " ".join(filter(None, remarks)), f"Calibration of {result.case.name}.{source}"
    pages = [[found, held]] if len(found + held) <= _MOST_ROWS else [[rows] for rows in _pages(found + held)]
    tables = [table(caption, _OF_PARAMETERS, [[head], *page], note) for page in pages]
    scores = summary.scores(result, look)
    others = [
        Table(
            "Agreement of the model with the data",
            ["Sensor", *scores.columns[1:]],
            scores.rows,
            summary.SCORES,
        ),
        *(Table(wall.title, wall.columns, wall.rows) for wall in compliance.tables(result)),
    ]
    return document([*tables, *_converted(others, source)])


def of_campaign(tables: Iterable[Table], synthetic: bool, warnings: Sequence[Diagnostic]) -> str:
    noted = (replace(one, note=f"{one.note} {doubts(warnings)}".strip()) for one in tables)
    return document(_converted(noted, " The data are synthetic." * synthetic))


def doubts(warnings: Sequence[Diagnostic]) -> str:
    """A table travels alone, so it carries these with it."""
    return f"The checks warned of {listed(causes_of(warnings))}." if warnings else ""


def _converted(tables: Iterable[Table], remark: str) -> Iterator[str]:
    for part in (part for whole in tables if whole.rows for part in whole.split(_MOST_LETTERS)):
        numeric = part.numeric
        rows = [
            [number(c) if is_number else c for c, is_number in zip(row, numeric, strict=True)]
            for row in part.cells
        ]
        columns = "".join("r" if is_number else "l" for is_number in numeric)
        for page in _pages(rows):
            yield table(f"{part.title}.{remark}", columns, [[part.columns], page], part.note)


def _pages(rows: Sequence[Sequence[object]]) -> list[Sequence[Sequence[object]]]:
    return [rows[first : first + _MOST_ROWS] for first in range(0, len(rows), _MOST_ROWS)]


def _row(name: str, value: str, interval: str) -> Sequence[object]:
    return [define(name).meaning, _symbol(name), number(value), number(interval), unit_of(name)]


def _symbol(name: str) -> Tex:
    part, key = split_name(name)
    stem = key.rstrip(string.digits)
    index = key.removeprefix(stem)
    if key in _SYMBOLS or stem in _LETTERS or len(stem) == 1:
        source = _SYMBOLS.get(key) or _LETTERS.get(stem, stem) + f"_{{{index}}}" * bool(index)
        return _of_part(Tex(f"${source}$"), part)
    return _of_part(Tex(escaped(key)), part)


def _of_part(symbol: Tex, part: str) -> Tex:
    return Tex(f"{symbol.source} ({escaped(part)})") if part else symbol
