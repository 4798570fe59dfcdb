"""Files as real loggers wrote them, against values taken from them by other means."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

from calib.records import find_column, read_record


@pytest.mark.parametrize(
    ("name", "times", "column", "unit", "values"),
    [
        ("short.lvm", np.arange(10) / 25600, "response", "m/s^2", {0: 1.204792, 9: 1.212775}),
        ("short.lvm", np.arange(10) / 25600, 2, "Newtons", {0: 0.914018, 9: 0.680572}),
        ("multi_time_column.lvm", np.arange(3) / 51200, "Voltage", "Volts", {0: -0.035229, 2: -0.034191}),
        ("multi_time_column.lvm", np.arange(3) / 51200, 4, "g", {0: 0.532608, 2: 0.467541}),
        (
            "with_comments.lvm",
            [0, 0.328878, 1.208397, 1.533401, 1.927769, 2.844771, 3.834297, 7.961557, 9.723275],
            "Pressão ABS.",
            "MPa",
            {0: 1.833787, 8: 1.717152},
        ),
        ("TestLogger_Hourly_1.dat", [0, 3600, 7200], "AirT_C(42)", "Deg C", {0: 26.29, 2: 23.64}),
    ],
)
@pytest.mark.parametrize("restrict", [False, True])
def test_short_text_files(shared, name, times, column, unit, values, restrict):
    record = read_record(shared / "loggers" / name, columns=[column] if restrict else None)
    label = find_column(record, column)
    assert_allclose(record.index, times, rtol=1e-12)
    assert {row: record[label].iloc[row] for row in values} == values
    assert record.attrs["units"][label] == unit


def test_oscilloscope_with_a_sample_index(shared):
    path = shared / "loggers/DS1054Z-A.csv"
    record = read_record(path)
    assert list(record) == ["CH1", "CH2", "CH3", "CH4"]
    assert_allclose(record.index, -3e-7 + 5e-10 * np.arange(1200), atol=1e-18)
    assert_array_equal(record, np.loadtxt(path, delimiter=",", skiprows=2, usecols=(1, 2, 3, 4)))


def test_oscilloscope_with_times(shared):
    path = shared / "loggers/DS1102E-B.csv"
    expected = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 1))
    assert_array_equal(read_record(path).reset_index(), expected)


@pytest.mark.parametrize(
    ("name", "step", "shape"), [("raw1", 2e-5, (2000, 7)), ("big_endian", 1e-3, (3500, 2))]
)
def test_tdms(shared, name, step, shape):
    path = shared / f"loggers/{name}.tdms"
    channels = pytest.importorskip("nptdms").TdmsFile.read(path).groups()[0].channels()
    record = read_record(path)
    assert record.shape == shape
    assert_allclose(record.index, step * np.arange(shape[0]), rtol=1e-12)
    for channel in channels:
        assert_array_equal(record[find_column(record, channel.name)], channel[:])


def test_matlab(shared):
    path = shared / "loggers/analog_waveform.mat"
    record = read_record(path)
    assert list(record) == ["data"]
    assert_allclose(record.index, (np.arange(50000) - 24999.16015625) * 4e-11, atol=1e-18)
    assert_array_equal(record, loadmat(path)["data"])


def test_computed_and_measured_records(shared):
    for path in [*shared.glob("reference/*/record.csv"), shared / "records/dlr-ln2/record.csv"]:
        assert_array_equal(read_record(path).reset_index(), np.loadtxt(path, delimiter=",", skiprows=1))


def test_digitised_record(shared):
    path = shared / "records/adelaide-copper/record.csv"
    t, p = np.loadtxt(path, delimiter=",", skiprows=6).T
    record = read_record(path)
    assert_array_equal(record.index, np.unique(t))
    assert_allclose(record["p_gauge_kPa"], [p[t == time].mean() for time in np.unique(t)])
    assert "Merged 7 rows" in " ".join(record.attrs["notes"])
