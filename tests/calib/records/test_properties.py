"""Whatever is read, the result is a sound table or an InputError."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from calib.core.errors import InputError
from calib.records import read_record

CELLS = st.sampled_from(
    [
        *(
            "",
            " ",
            "0",
            "1",
            "2",
            "-1.5",
            "2,5",
            "1,234",
            "1e999",
            "1D-3",
            "1e-320",
            "NaN",
            "#N/A",
            '"',
            '"a,b"',
            "\0",
        ),
        *(
            "time",
            "t (ms)",
            "p",
            "s",
            "Sample",
            "X_Value",
            "Delta_X",
            "rate: 0",
            "# note",
            "压力",
            "\n",
            "²",
            "٣",
        ),
        *("12:00:00.5", "99:59:60", "2024-02-30 10:00", "01/02/2024 1:00:00 PM", "2024-01-01"),
    ]
)
SEPARATORS = st.sampled_from(",;\t |")
NAMES = st.sampled_from(["time", "t", "p", "", "Sample", 0, 1, 2, 9])
SETTINGS = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        "time": NAMES,
        "time_unit": st.sampled_from(["s", "ms", "d"]),
        "rate": st.sampled_from([1, 2e3]),
        "columns": st.lists(NAMES, min_size=1, max_size=2),
        "separator": SEPARATORS,
        "decimal": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-16", "gbk"]),
        "day_first": st.booleans(),
    },
)
thorough = settings(max_examples=150)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "run.csv"


def check(source, options):
    try:
        record = read_record(source, **options)
    except InputError:
        return
    assert len(record) >= 2
    assert np.isfinite(record.index).all()
    assert (np.diff(record.index) > 0).all()
    assert set(record.dtypes) == {np.dtype(float)}
    assert not np.isinf(record).any(axis=None)
    json.dumps(record.attrs, allow_nan=False)


@thorough
@given(st.lists(st.lists(CELLS, max_size=4), max_size=8), SEPARATORS, SETTINGS)
def test_any_cells(path, rows, separator, options):
    path.write_bytes("\n".join(map(separator.join, rows)).encode())
    check(path, options)


@thorough
@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 2), CELLS), max_size=5),
    st.sampled_from(["0.{}", "{}", "10:00:0{}", "01/0{}/2024 10:00"]),
    SEPARATORS,
    SETTINGS,
)
def test_a_sound_table_with_cells_replaced(path, changes, clock, separator, options):
    rows = [["time", "p", "q"], *([clock.format(n), f"{n * n}.5", "3"] for n in range(1, 9))]
    for row, column, cell in changes:
        rows[row][column] = cell
    path.write_bytes("".join(separator.join(row) + "\n" for row in rows).encode())
    check(path, options)


@thorough
@given(st.sampled_from([b"", b"\xff\xfe", b"t,p\n0,1\n1,2\n"]), st.binary(max_size=60), SETTINGS)
def test_any_bytes(path, start, rest, options):
    path.write_bytes(start + rest)
    check(path, options)


SHAPES = st.sampled_from([(), (0,), (4,), (4,), (4,), (4, 2), (2, 2, 2)])


@thorough
@given(
    st.dictionaries(
        NAMES,
        arrays.arrays(st.just(float) | arrays.array_dtypes() | arrays.scalar_dtypes(), SHAPES),
        max_size=3,
    ),
    SETTINGS,
)
def test_any_arrays(source, options):
    check(source, options)


@given(
    st.sampled_from(["time", "time_unit", "rate", "columns", "sheet", "separator", "decimal", "encoding"]),
    st.text(max_size=3)
    | st.floats()
    | st.integers()
    | st.lists(st.none())
    | st.sampled_from(["hex", "idna"]),
)
def test_any_setting(path, key, value):
    path.write_text("t,p\n0,1\n1,2\n")
    check(path, {key: value})
