"""parameters.tex, for a result and for a campaign."""

import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from calib.core import Diagnostic, define, listed, split_name
from calib.output import audit, compliance, conditions, summary
from calib.output.blocks import Table
from calib.output.look import Look
from calib.output.numbers import quoted, shown, unit_of
from calib.output.paper.latex import Tex, document, escaped, number, table
from calib.output.trust import causes_of
from calib.result import Result

# The letters that fit across a page of LaTeX's article in each size of type, and the rows that fit down it.
_SIZES, _MOST_ROWS = {"small": 76, "footnotesize": 82, "scriptsize": 92}, 36
_LONGEST_NAME, _WRAPPED = 32, r"p{0.3\linewidth}"  # a first column with more letters is wrapped
_WORDS = (50, 54)  # the letters that the table of parameters takes besides its numbers, and with named parts
_SYMBOLS = {"Hv": "H_v", "Hd": "H_d", "Jp": "J_p", "TC": "T_C", "TF": "T_F", "TB": "T_B"}
_LETTERS = {"tau": r"\tau", "length": "L", "diameter": "D", "thickness": "e", "modulus": "E", "position": "x"}


def of_result(result: Result, look: Look) -> str:
    """What was found and what was held, then the scores, then each wall's complex compliance."""
    known = summary.found_names(result)
    found: list[Sequence[object]] = []
    given: list[Sequence[object]] = []
    for name, estimate in result.parameters.items():
        if name in known:
            found.append(_row(name, *quoted(name, estimate)))
        elif (value := result.best.get(name, estimate.value)) is not None:
            given.append(_row(name, shown(name, value), "held" if name in result.best else "derived"))
    for pipe, alpha in conditions.constraints(result).items():
        symbol = _of_part(Tex(r"$\alpha$"), pipe)
        given.append(["constraint coefficient", symbol, f"{alpha:.4g}", "derived", ""])
    head = ["Quantity", "Symbol", "Value", "95% interval", "Unit"]
    source = " The data are synthetic." * result.synthetic
    remarks = (
        "The intervals allow for the noise, any stated errors of the rig, and effects that the model may lack."
        if audit.was_searched(result)
        else "The intervals allow for the errors of the data and any stated errors of the rig. They assume the model.",
        conditions.in_words(conditions.conditions(result)),
        doubts(result.warnings),
    )
    note, caption = " ".join(filter(None, remarks)), f"Calibration of {result.case.name}.{source}"
    pages = (
        [[found, given]] if len(found + given) <= _MOST_ROWS else [[rows] for rows in _pages(found + given)]
    )
    # The names of pipes and devices lengthen the symbols, which are then wrapped too.
    named = bool(result.case.pipes or result.case.devices)
    columns = _WRAPPED + (r"p{0.17\linewidth}" if named else "l") + "rrl"
    numbers = max(len(escaped(row[2])) for row in found + given) + max(
        len(escaped(r[3])) for r in [head, *found]
    )
    size = next((s for s, most in _SIZES.items() if numbers + _WORDS[named] <= most), "scriptsize")
    tables = [table(caption, columns, [[head], *page], note, size) for page in pages]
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
    """Each in the largest type in which it fits. One that must be split repeats its note in every part."""
    for whole in (whole for whole in tables if whole.rows):
        splits = {size: whole.split(letters) for size, letters in _SIZES.items()}
        size = min(splits, key=lambda size: len(splits[size]))
        for part in splits[size]:
            numeric = part.numeric
            rows = [[number(c) if numeric[n] else c for n, c in enumerate(row)] for row in part.cells]
            first = _WRAPPED if max(len(row[0]) for row in part.cells) > _LONGEST_NAME else "l"
            columns = first + "".join("r" if is_number else "l" for is_number in numeric[1:])
            for page in _pages(rows):
                yield table(f"{part.title}.{remark}", columns, [[part.columns], page], whole.note, size)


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
