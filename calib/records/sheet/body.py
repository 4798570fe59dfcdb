"""Gathering the rows of data, and accounting for every line that is not one."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from calib.core.errors import InputError
from calib.records import limits
from calib.records.cells import MISSING, OVERLOAD_MARK, VALUES, Kind, kind
from calib.records.clock.stamps import Stamps
from calib.records.sheet.layout import Row
from calib.records.sheet.plan import Plan
from calib.records.table import Table
from models.common import Array


class Body:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.table = plan, plan.table
        self.parts: dict[int, list[Array]] = {
            n: [] for n, held in plan.read.items() if held is not Kind.STAMP
        }
        self.stamps = {n: Stamps() for n, held in plan.read.items() if held is Kind.STAMP}
        self.starts = [0]  # the first row of each batch
        self.lines: list[Sequence[int]] = []  # and the lines that its rows came from
        self.pause: list[Row] = []  # lines of text since the last data
        self.oddities: dict[str, tuple[int, int]] = {}  # what happened: how often, and on which line first

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Take any rows, looking at each cell."""
        data = []
        for row in rows:
            if self.plan.shape.fits(row):
                self.resume()
                self._check_width(row)
                data.append(row)
            elif row.is_comment:
                self.table.synthetic |= "synthetic" in row.text.lower()
                self.tally("Skipped {} comment line{s}", row.line)
            elif row.width:
                self.pause.append(row)
                limits.check(len(self.pause), 10**5, f"lines of text after line {self.pause[0].line}")
            elif len(self.plan.shape.kinds) == 1:  # with one column, a blank line may be a missing sample
                self.tally("Skipped {} blank line{s}", row.line)
        numbers = {column: self._numbers(data, column) for column in self.parts}
        stamps = {column: [row.cell(column) for row in data] for column in self.stamps}
        self.add_columns([row.line for row in data], numbers, stamps)

    def add_columns(
        self, lines: Sequence[int], numbers: dict[int, Array], stamps: dict[int, list[str]]
    ) -> None:
        """Take rows that are known to be data."""
        if not lines:
            return
        is_unbroken = lines[-1] - lines[0] == len(lines) - 1
        self.lines.append(range(lines[0], lines[-1] + 1) if is_unbroken else array("q", lines))
        self.starts.append(self.starts[-1] + len(lines))
        limits.check_shape(self.starts[-1], len(self.plan.read))
        for column, values in numbers.items():
            self.parts[column].append(values)
        for column, cells in stamps.items():
            for row in np.flatnonzero(np.isnan(self.stamps[column].extend(cells))).tolist():
                if cells[row] not in MISSING:
                    self._blame(column, lines[row], cells[row], "a timestamp. Correct or empty that cell.")

    def resume(self) -> None:
        """Data follows the lines of text just seen, so they were no footer."""
        pause, self.pause = self.pause, []
        if not pause:
            return
        shape, known = self.plan.shape, self.plan.above
        self.table.synthetic |= any("synthetic" in row.text.lower() for row in pause)
        if any(tuple(row.cells[: row.width]) == self.plan.heading for row in pause):
            self.table.segments += 1
            return self.tally("Skipped {} repeated header{s}", pause[0].line)
        for row in pause:
            if tuple(row.cells[: row.width]) in known:
                pass
            elif shape.count(row, *VALUES) and row.width >= len(shape.kinds):
                raise InputError(
                    f'line {row.line}, column {shape.values[0] + 1}: "{row.text[:60]}" is not a row of data '
                    "like those around it. Correct that line, or begin it with #."
                )
            elif shape.is_heading(row) and (len(shape.values) == 1 or not self.plan.is_aligned):
                raise InputError(
                    f'line {row.line}: "{row.text[:60]}" is not data, and may begin another table. '
                    "Keep one table to a file or, if it is a remark, begin it with #."
                )
            self.tally("Skipped {} line{s} of text among the data", row.line)

    def tally(self, what: str, line: int) -> None:
        count, first = self.oddities.get(what, (0, line))
        self.oddities[what] = (count + 1, first)

    def finish(self) -> Table:
        table, starts, lines, word = self.table, self.starts, self.lines, self.plan.word
        for row in self.pause:
            table.synthetic |= "synthetic" in row.text.lower()
            self.tally("Skipped {} line{s} of footer", row.line)
        for what, (count, line) in self.oddities.items():
            table.notes.append(f"{what.format(count, s='s' * (count > 1))}, from {word} {line}.")
        if not lines:
            raise InputError("it holds no whole row of data. Check that it is the right file.")
        for column in list(self.parts):
            label, values = table.labels[column], np.concatenate(self.parts.pop(column))
            if self.plan.read[column] is Kind.NUMBER or label not in table.faults:
                table.numbers[label] = values
        table.stamps = {table.labels[column]: stamps for column, stamps in self.stamps.items()}

        def place(row: int) -> str:
            batch = bisect_right(starts, row) - 1
            return f"{word} {lines[batch][row - starts[batch]]}"

        table.place = place
        return table

    def _check_width(self, row: Row) -> None:
        usual, plan = len(self.plan.shape.kinds), self.plan
        is_short = len(row.cells) <= plan.shape.values[-1]
        # Further cells are harmless if they begin with a gap or a word, as remarks do.
        is_long = kind(row.cell(len(self.table.labels))) in VALUES
        if is_long or (is_short and plan.is_aligned):
            raise InputError(
                f"line {row.line} has {row.width} cells where others have {usual}, so their columns are "
                "unknown. Correct it (with NaN for a missing value), or check separator under [record]."
            )
        if is_short:
            self.tally("Read {} short row{s} as lacking the last cells", row.line)

    def _numbers(self, rows: Sequence[Row], column: int) -> Array:
        values = [self.plan.notation.number(row.cell(column)) for row in rows]
        if None in values:
            row = rows[values.index(None)]
            is_number = kind(row.cell(column)) is Kind.NUMBER
            remedy = "Set decimal under [record], or correct" if is_number else "Correct or empty"
            mark = f' with the decimal mark "{self.plan.notation.decimal}"' if is_number else ""
            self._blame(column, row.line, row.cell(column), f"a number{mark}. {remedy} that cell.")
        numbers = np.array(values, float)
        for row in (rows[n] for n in np.flatnonzero(np.isnan(numbers)).tolist()):
            if OVERLOAD_MARK.fullmatch(row.cell(column)):
                self.tally("Took {} overload mark{s} as missing", row.line)
        return numbers

    def _blame(self, column: int, line: int, cell: str, expected: str) -> None:
        label = self.table.labels[column]
        message = f'{self.plan.word} {line}, column {column + 1} ("{label}"): "{cell[:40]}" is not {expected}'
        self.table.faults.setdefault(label, message)
