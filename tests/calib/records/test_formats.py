"""One record in each binary format and in memory, and the limits on their size."""

import bz2
import gzip
import lzma
import sys
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl.utils.datetime import to_excel
from scipy.io import savemat, wavfile

from calib.core.errors import InputError
from calib.records import find_column, limits, read_record

NAMES = ["time", "p1", "p2"]


def named(data):
    return dict(zip(NAMES, data.T, strict=True))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def tdms(path, groups, steps=(2e-3, 2e-3)):
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(path) as writer:
        for group, data in groups.items():
            for name, values, step in zip(NAMES[1:], data.T[1:], steps, strict=True):
                writer.write_segment(
                    [nptdms.ChannelObject(group, name, values.copy(), {"wf_increment": step})]
                )


def matlab_73(file, data):
    with pytest.importorskip("h5py").File(file, "w", userblock_size=512) as hdf:
        hdf["run/p1"], hdf["run/p2"], hdf["run/dt"] = data[None, :, 1], data[None, :, 2], [[2.0]]
        hdf["timeUnit"] = np.array([[ord("m")], [ord("s")]], "u2")
        hdf["timeUnit"].attrs["MATLAB_class"] = np.bytes_("char")
    with file.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file")


def dated(data):
    return [[datetime(2024, 3, 1, 12) + timedelta(seconds=t), *rest] for t, *rest in data.tolist()]


def old_workbook(path, **sheets):
    pytest.importorskip("xlrd")
    xlwt = pytest.importorskip("xlwt")
    book, stamp = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss.000")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if isinstance(value, datetime):  # xlwt would drop the fraction of a second
                    sheet.write(line, column, to_excel(value), stamp)
                else:
                    sheet.write(line, column, value)
    book.save(path)


def csv(data):
    return frame(data).to_csv(index=False).encode()


def archive(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)


def parquet(path, data):
    pytest.importorskip("pyarrow")
    frame(data).set_index("time").to_parquet(path)


SAVERS = {
    "old.xls": lambda f, d: old_workbook(f, notes=[["Flow", 2.1]], run=[["Rig 2"], NAMES, *d.tolist()]),
    "text.gz": lambda f, d: f.write_bytes(gzip.compress(csv(d))),
    "text.bz2": lambda f, d: f.write_bytes(bz2.compress(csv(d))),
    "text.xz": lambda f, d: f.write_bytes(lzma.compress(csv(d), preset=0)),
    "text.zip": lambda f, d: archive(f, {"a/run.csv": csv(d), "__MACOSX/a/._run.csv": "", "README.txt": "x"}),
    "table.parquet": parquet,
    "version4.mat": lambda f, d: savemat(f, {"Tinterval": 2e-3, "A": d[:, 1], "B": d[:, 2]}, format="4"),
    "plain.xlsx": lambda f, d: workbook(f, notes=[["Flow", 2.1]], run=[["Rig 2"], [], NAMES, *d.tolist()]),
    "text.xlsx": lambda f, d: workbook(f, run=[NAMES, *([t, str(a).replace(".", ","), b] for t, a, b in d)]),
    "vectors.mat": lambda f, d: savemat(f, named(d) | {"gain": [1, 2], "rig": "B"}, do_compression=True),
    "struct.mat": lambda f, d: savemat(f, {"run": named(d)}),
    "rate.mat": lambda f, d: savemat(f, {"p": d[:, 1:], "Fs": 500}),
    "hdf5.mat": matlab_73,
    "columns.npy": np.save,
    "rows.npy": lambda f, d: np.save(f, d.T),
    "fields.npy": lambda f, d: np.save(f, np.rec.fromarrays(d.T, names=NAMES)),
    "vectors.npz": lambda f, d: np.savez_compressed(f, **named(d)),
    "waveform.tdms": lambda f, d: tdms(f, {"run": d}),
}


@pytest.mark.parametrize("name", SAVERS)
def test_formats_give_the_clean_numbers_whatever_the_suffix(clean, tmp_path, name):
    SAVERS[name](tmp_path / name, clean)
    record = read_record((tmp_path / name).rename(tmp_path / "run.dat"))
    assert_allclose(record.index, clean[:, 0], atol=1e-15)
    assert_array_equal(record, clean[:, 1:])


@pytest.mark.parametrize("name", SAVERS)
def test_damaged_files_raise_only_input_errors(clean, tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, clean[:20])
    whole, rng, refused = path.read_bytes(), np.random.default_rng(0), 0
    for trial in range(30):
        damaged = bytearray(whole[: rng.integers(len(whole))] if trial % 2 else whole + b"\0")
        if damaged:
            damaged[rng.integers(len(damaged))] = rng.integers(256)
        path.write_bytes(damaged)
        try:
            assert read_record(path).index.is_monotonic_increasing
        except InputError:
            refused += 1
    assert refused


def test_dates_in_a_workbook(clean, tmp_path):
    workbook(tmp_path / "run.xlsx", run=[NAMES, *dated(clean)])
    assert_array_equal(read_record(tmp_path / "run.xlsx").reset_index(), clean)


@pytest.mark.parametrize("write", [workbook, old_workbook])
def test_dates_in_a_workbook_keep_their_microseconds(clean, tmp_path, write):
    fast = clean[:50] * [0.625, 1, 1]
    write(tmp_path / "run.xlsx", run=[NAMES, *dated(fast)])
    assert_allclose(read_record(tmp_path / "run.xlsx").reset_index(), fast, atol=1e-12)


@pytest.mark.parametrize(("dtype", "scale", "zero"), [("u1", 128, 128), ("i2", 2**15, 0), ("f4", 1, 0)])
def test_wav_gives_fractions_of_full_scale(tmp_path, dtype, scale, zero):
    levels = np.array([[-1, 0.5], [0, 0.25], [0.75, -0.5]])
    wavfile.write(tmp_path / "run.wav", 8000, (levels * scale + zero).astype(dtype))
    record = read_record(tmp_path / "run.wav")
    assert list(record) == ["channel 1", "channel 2"]
    assert_allclose(record.reset_index(), np.c_[np.arange(3) / 8000, levels])


def test_sheet_chooses_a_file_in_an_archive(clean, tmp_path):
    workbook(tmp_path / "b.xlsx", run=[NAMES, *clean[:9].tolist()])
    archive(
        path := tmp_path / "runs.zip", {"a.csv": csv(clean), "b.xlsx": (tmp_path / "b.xlsx").read_bytes()}
    )
    assert_array_equal(read_record(path, sheet="b.xlsx").reset_index(), clean[:9])
    with pytest.raises(InputError, match=r"Set sheet.*a\.csv, b\.xlsx"):
        read_record(path)


@pytest.mark.parametrize("name", ["text.gz", "text.zip"])
def test_a_file_that_expands_hugely_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "QUICK_BYTES", 1000)
    SAVERS[name](tmp_path / name, np.zeros((20_000, 3)))
    with pytest.raises(InputError, match="bytes, unpacked, exceed the limit"):
        read_record(tmp_path / name)


@pytest.mark.parametrize("name", ["two.xlsx", "two.tdms"])
def test_sheet_chooses_among_several(clean, tmp_path, name):
    path, runs = tmp_path / name, {"first": clean, "second": clean * [1, 2, 2]}
    if name.endswith("tdms"):
        tdms(path, runs)
    else:
        workbook(path, **{run: [NAMES, *data.tolist()] for run, data in runs.items()})
    assert_array_equal(read_record(path, sheet="Second"), 2 * clean[:, 1:])
    with pytest.raises(InputError, match=r"Set sheet.*first, second"):
        read_record(path)
    with pytest.raises(InputError, match='Did you mean "second"'):
        read_record(path, sheet="secnd")


def test_tdms_channels_on_different_clocks(clean, tmp_path):
    tdms(path := tmp_path / "run.tdms", {"run": clean}, steps=(2e-3, 4e-3))
    assert_allclose(read_record(path, columns=["p2"]).index, 2 * clean[:, 0])
    record = read_record(path)
    assert_array_equal(record["p1"].iloc[:1501], clean[:, 1])
    assert_array_equal(record["p2"].iloc[np.r_[:1501:2, 1501:2251]], clean[:, 2])


def test_a_missing_extra_is_named(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    with pytest.raises(InputError, match=r"pip install.*tdms"):
        read_record(save(b"TDSm"))


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "run.npy", np.array([{}, {}]))
    with pytest.raises(InputError, match="Python objects"):
        read_record(tmp_path / "run.npy")


def frame(data):
    return pd.DataFrame(named(data))


@pytest.mark.parametrize(
    "source",
    [
        lambda d: d,
        lambda d: d.tolist(),
        named,
        frame,
        lambda d: frame(d).set_index("time"),
        lambda d: frame(d).astype(str),
        lambda d: frame(d).convert_dtypes(),
        lambda d: pd.DataFrame(d[:, 1:], index=pd.to_timedelta(d[:, 0], "s").round("us")),
        lambda d: pd.DataFrame(d[:, 1:], index=pd.date_range("2024", periods=1501, freq="2ms", tz="CET")),
        lambda d: read_record(named(d)),
    ],
)
def test_data_in_memory(clean, source):
    record = read_record(source(clean))
    assert_array_equal(record.reset_index(), clean)
    assert record.attrs["source"] == "data"
    assert not np.shares_memory(record.iloc[:, 0].to_numpy(), clean)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "is no record"),
        ("absent.csv", "does not exist"),
        ([[0, 1], [1]], "differ in length"),
        ({"t": [0, 1], "p": [1, 2, 3]}, '"t" has 2 values, but "p" has 3'),
        ({"t": [0, 1, 2], "p": [1, "x", 3]}, 'row 2 of "p": "x" is not a number'),
        ({"t": [0, 1], "p": [1j, 2]}, "Give real numbers"),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(InputError, match=message):
        read_record(source)


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("WORKBOOK_BYTES", "plain.xlsx"),
        *[("EXPANDED_BYTES", name) for name in ("vectors.mat", "hdf5.mat", "vectors.npz")],
        *[(limit, "plain.xlsx") for limit in ("FILE_BYTES", "ROWS", "COLUMNS", "VALUES")],
        *[("ROWS", name) for name in ("columns.npy", "waveform.tdms")],
    ],
)
def test_limits(clean, tmp_path, monkeypatch, limit, name):
    SAVERS[name](tmp_path / name, clean)
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match="exceed the limit of 2"):
        read_record(tmp_path / name)


def test_columns_are_found_however_they_are_typed():
    record = read_record(
        {"t": [0, 1], "P 1 (bar)": [1, 2], "p2_kPa": [1, 2], "q (V)": [1, 2], "q (mA)": [1, 2]}
    )
    assert {find_column(record, name) for name in ("p1", "P_1", "p1 [bar]", 2)} == {"P 1 (bar)"}
    assert find_column(record, "P2") == "p2_kPa"
    for name, message in {
        "p2_kP": 'Did you mean "p2_kPa"',
        "q": r'"q \(V\)" \(column 4\) or "q \(mA\)" \(column 5\)',
        "p1 (kPa)": "no column",
        1: "is the time column",
        6: "from 1 to 5",
    }.items():
        with pytest.raises(InputError, match=f"^data: .*{message}"):
            find_column(record, name)
