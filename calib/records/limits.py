"""The largest records that are read. Ten million rows of four columns are well inside every limit."""

from calib.core.errors import InputError

FILE_BYTES = 8 * 10**9
EXPANDED_BYTES = 4 * 10**9
WORKBOOK_BYTES = 10**9
FILES = 64
ROWS = 10**8
COLUMNS = 2000
VALUES = 4 * 10**8
LINE_LENGTH = 10**5
# Records shrink some 3 to 30 times when compressed. Beyond a size that is unpacked at once, far more is refused.
EXPANSION, QUICK_BYTES = 200, 5 * 10**7


def check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} exceed the limit of {limit:,}. Export only the part you need.")


def check_unpacked(size: int, packed: int) -> None:
    check(size, min(EXPANDED_BYTES, max(QUICK_BYTES, EXPANSION * packed)), "bytes, unpacked,")


def check_shape(rows: int, columns: int) -> None:
    check(rows, ROWS, "rows")
    check(columns, COLUMNS, "columns")
    check(rows * columns, VALUES, "values")
