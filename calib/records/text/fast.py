"""Parsing a block of regular lines in C."""

import io

import numpy as np

from calib.records.cells import MISSING, Kind
from calib.records.sheet.body import Body
from calib.records.sheet.layout import COMMENT


def add_block(body: Body, block: str, first_line: int, separator: str) -> bool:
    """Add a block if every line of it is plainly data. If not, add nothing and return False."""
    import pandas as pd

    plan, data = body.plan, block.encode(errors="replace")
    widths = _widths(data, separator)
    width = int(widths.max(initial=0))
    if not width or widths.min() <= plan.shape.values[-1] or b"\0" in data:
        return False
    # The cell after the last column is read too, to see that it is empty.
    extra = len(plan.table.labels)
    types = {
        n: str if kind is Kind.STAMP else float for n, kind in {**plan.read, extra: None}.items() if n < width
    }
    lead = plan.shape.values[0]
    if lead:  # a comment or a key would show in the first cell
        types.setdefault(0, str)
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            names=range(width),
            usecols=list(types),
            dtype=types,
            decimal=plan.notation.decimal,
            na_values=MISSING,
            keep_default_na=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return False
    if (
        len(frame) != len(widths)
        or frame[lead].isna().any()
        or (extra < width and frame[extra].notna().any())
    ):
        return False
    if lead and any(
        COMMENT.match(str(cell)) or plan.shape.kinds[0] is Kind.BLANK for cell in frame[0].dropna().unique()
    ):
        return False
    stamps = {
        n: frame[n].fillna("").str.strip().tolist() if n < width else [""] * len(frame) for n in body.stamps
    }
    if lead in stamps and not all(cell[:1].isdigit() and cell[-1] in "0123456789ZM" for cell in stamps[lead]):
        return False
    numbers = {
        n: frame[n].to_numpy(copy=True) if n < width else np.full(len(frame), np.nan) for n in body.parts
    }
    body.resume()
    body.add_columns(range(first_line, first_line + len(frame)), numbers, stamps)
    return True


def _widths(data: bytes, separator: str) -> np.ndarray:
    """The number of cells on each line. pandas pads a short line, and trims a long one, without a word."""
    codes = np.frombuffer(data, np.uint8)
    if separator == " ":
        blank = codes <= ord(" ")
        ends = ~blank[:-1] & blank[1:]
    else:
        ends = (codes == ord(separator)) | (codes == ord("\n"))
        if b'"' in data:
            ends &= ~np.logical_xor.accumulate(codes == ord('"'))
    return np.diff(
        np.searchsorted(np.flatnonzero(ends), np.flatnonzero(codes == ord("\n")), "right"), prepend=0
    )
