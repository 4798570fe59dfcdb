"""One record in many forms of text: each gives the clean numbers, or a message that names the cause."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from calib.core.errors import InputError
from calib.records import find_column, read_record
from calib.records.text import lines

HEAD = "time,p1,p2\n"


def rows(data, form="{:.4f},{:.4f},{:.4f}"):
    return "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(data))


def german(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


def insert(data, row, text):
    return HEAD + rows(data[:row]) + text + "\n" + rows(data[row:])


def lvm(data):
    segment = "Channels\t2\t\nSamples\t750\t750\nX0\t0\t0\nDelta_X\t0.002\t0.002\n***End_of_Header***\n"
    segment += "X_Value\tp1\tp2\tComment\n"
    parts = (segment + rows(part, "{}\t{}\t{}") for part in np.array_split(data, 2))
    return "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\n" + "\t\n".join(parts)


def beside(data):
    keys = ["Record Length,1501", "Sample Interval,2e-3", "Source,CH1", "Vertical Scale,2.5"] + [","] * len(
        data
    )
    return "".join(f"{key},,{t},{a},{b},\n" for key, (t, a, b) in zip(keys, data, strict=False))


ALIGNED = "{:10.4f}{:12.4f}{:12.4f}"
NAMED = {
    "comma": lambda d: HEAD + rows(d),
    "tab": lambda d: (HEAD + rows(d)).replace(",", "\t"),
    "tabs that align": lambda d: "time\tp1\tp2\n" + rows(d).replace(",", "\t\t"),
    "bar": lambda d: (HEAD + rows(d)).replace(",", " | "),
    "padded": lambda d: (HEAD + rows(d)).replace(",", " ,\t"),
    "aligned": lambda d: "Run 7 on rig 2\n  time (s)    P 1 (bar)   P 2 (bar)\n" + rows(d, ALIGNED),
    "single spaces": lambda d: "time [s] p1 [bar] p2 [bar]\n" + rows(d, "{} {} {}"),
    "aligned, units row": lambda d: "time p1 p2\n(s) (bar) (bar)\n---- ---- ----\n" + rows(d, ALIGNED),
    "savetxt": lambda d: "# time p1 p2\n" + rows(d, "{:.18e} {:.18e} {:.18e}"),
    "decimal comma": lambda d: german(HEAD + rows(d)),
    "decimal comma, tab": lambda d: german(HEAD + rows(d), "\t"),
    "decimal comma, spaces": lambda d: german(HEAD + rows(d), "  "),
    "decimal comma, quoted": lambda d: HEAD + rows(d, '"{}","{}","{}"').replace(".", ","),
    "Excel's sep line": lambda d: "sep=;\n" + german(HEAD + rows(d)),
    "Fortran": lambda d: "time p1 p2\n" + rows(d, "{:.6E} {:.6E} {:.6E}").replace("E", "D"),
    "Unicode minus": lambda d: HEAD + rows(d, "{:.4e},{:.4e},{:.4e}").replace("-", "−"),
    "padded signs": lambda d: HEAD + rows(d, "{},{:=+8.3f},{:=+8.3f}"),
    "CRLF": lambda d: (HEAD + rows(d)).replace("\n", "\r\n"),
    "CR": lambda d: (HEAD + rows(d)).replace("\n", "\r"),
    "blank rows": lambda d: (HEAD + rows(d)).replace("\n", "\n\n,,\n"),
    "trailing separators": lambda d: HEAD + rows(d, "{},{},{},,"),
    "no last newline": lambda d: (HEAD + rows(d)).rstrip(),
    "padded with NUL": lambda d: HEAD + rows(d) + "\0" * 5000,
    "titles": lambda d: "Rig 2\n2024-05-01\nFlow,2.1,m3/h\nGain,1,1\n400\n\n" + HEAD + rows(d),
    "units row": lambda d: HEAD + "ms,bar,bar\n" + rows(d * [1000, 1, 1]),
    "units above names": lambda d: "ms,bar,bar\n" + HEAD + rows(d * [1000, 1, 1]),
    "unit joined to a name": lambda d: "TimeMs,p1,p2\n" + rows(d * [1000, 1, 1]),
    "keyed units": lambda d: "Horizontal Units,S\nVertical Units,V,V\nLabel,,\n" + HEAD + rows(d),
    "keyed names": lambda d: (
        "TraceName,p1,p2\nVUnit,V,V\nHResolution,2e-3,2e-3\nHUnit,s,s\n" + rows(d, ",{1},{2}")
    ),
    "count as a footer": lambda d: HEAD + rows(d) + "1501\n",
    "units in names": lambda d: "t/µs,p1_bar,p2 [bar]\n" + rows(d * [1e6, 1, 1]),
    "unit in a comment": lambda d: "# time_unit: ms\n" + HEAD + rows(d * [1000, 1, 1]),
    "line break in a name": lambda d: '"time\n(s)","p1\n(bar)",p2\n' + rows(d),
    "time last": lambda d: "p1,p2,time\n" + rows(d, "{1},{2},{0}"),
    "row numbers first": lambda d: "," + HEAD + rows(d, "{n},{},{},{}"),
    "remarks": lambda d: "run,time,p1,p2,note\n" + rows(d, 'A,{},{},{},"open, 5 turns"'),
    "comment in the data": lambda d: insert(d, 2, "# 1,2,3"),
    "remark in the data": lambda d: insert(d, 2, "valve closed"),
    "repeated header": lambda d: insert(d, 250, HEAD),
    "footer": lambda d: HEAD + rows(d) + "\nstatistic,p1,p2\nmean,3.5,3.4\nEnd of file\n",
    "cut last line": lambda d: HEAD + rows(d) + "3.0020,3.51",
    "cut last number": lambda d: HEAD + rows(d) + "3.0020,3.5100,3.",
    "LabVIEW segments": lvm,
    "stated rate": lambda d: "Sample rate: 0.5 kHz\np1,p2\n" + rows(d, "{1},{2}"),
    "stated interval": lambda d: "Interval (ms),2\nSample,p1,p2\n" + rows(d, "{n},{1},{2}"),
    "UTF-8 with a mark": lambda d: (HEAD + rows(d)).encode("utf-8-sig"),
    "UTF-16": lambda d: (HEAD + rows(d)).encode("utf-16"),
    "UTF-16 without a mark": lambda d: (HEAD + rows(d)).encode("utf-16-be"),
}
NAMELESS = {
    "no header": (rows, (2, 3)),
    "title alone": (lambda d: "Run 7\n" + rows(d, ALIGNED), (2, 3)),
    "numbered by pandas": (lambda d: "0,1,2\n" + rows(d), (2, 3)),
    "named by position": (lambda d: "time,1.10,4.90\n" + rows(d), ("1.10", "4.90")),
    "numbered channels": (lambda d: "x-axis,1,2\nsecond,Volt,Volt\n" + rows(d), ("1", "2")),
    "metadata beside": (beside, (5, 6)),
}
FORMS = {name: (form, ("p1", "p2")) for name, form in NAMED.items()} | NAMELESS


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("restrict", [False, True])
def test_forms_give_the_clean_numbers(clean, save, name, restrict):
    form, columns = FORMS[name]
    clean = clean[:300] if restrict else clean  # one pass over the whole record is enough
    record = read_record(save(form(clean)), columns=columns if restrict else None)
    assert_allclose(record.index, clean[:, 0], atol=1e-15)
    assert_array_equal(record[[find_column(record, column) for column in columns]], clean[:, 1:])
    assert record.index.name == "time"
    assert json.loads(json.dumps(record.attrs)) == record.attrs


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["时间(s)", "压力1(MPa)", "压力2（MPa）"]),
        ("cp1252", ["Zeit [s]", "Pressão", "T (°C)"]),
        ("cp1252", ["t (s)", "Vibração", "p2"]),
        ("cp1251", ["Время", "Давление у задвижки", "Давление в баке"]),
        ("utf-8", ["t", "<b>$p$</b>", "=SUM(A1)"]),
    ],
)
def test_names_survive_their_encoding(clean, save, encoding, names):
    record = read_record(save((",".join(names) + "\n" + rows(clean)).encode(encoding)))
    assert [record.attrs["time"], *record] == names


REFUSED = {
    r'line 102, column 2 \("p1"\): "3.5x" is not a number': lambda d: insert(d, 100, "0.04999,3.5x,3"),
    r'line 102, column 1: "0.05o,3,3" is not a row': lambda d: insert(d, 100, "0.05o,3,3"),
    r'line 2, column 1: "about 0.0,3,3" is not a row': lambda d: insert(d, 0, "about 0.0,3,3"),
    "line 102 has 4 cells where others have 3": lambda d: insert(d, 100, "0.04999,3,5,3.4"),
    "line 1502 has 2 cells where others have 3": lambda d: rows(d, ALIGNED) + " 3.2   3.4\n 3.3 1 1\n",
    "line 202.*another table": lambda d: insert(d, 200, "time,p3,p4"),
    "3 names, but the rows have 6 cells. Decimal commas": lambda d: HEAD + rows(d).replace(".", ","),
    "decimal point but .* a decimal comma": lambda d: german(HEAD + rows(d[:400])) + "3.25;3.5;3.4\n",
    'for thousands. Set decimal = ","': lambda d: "t\tp\n0\t1,234\n1\t1,250\n2\t1,301\n",
    "one number or two": lambda d: "Run 7\n12,5\n13,25\n14,5\n",
    'holds text, such as "0.0 s" on line 2': lambda d: HEAD + rows(d, "{} s,{},{}"),
    "fewer than two rows": lambda d: HEAD,
    "it is empty": lambda d: "",
    "not text": lambda d: bytes(range(256)) * 4,
    r"Save it as \.xlsx": lambda d: b"\xd0\xcf\x11\xe0" + bytes(100),
    'segments have no time column.*rate = "500 Hz"': lambda d: without_times(lvm(d)),
}


def without_times(text):
    return "\n".join(line.lstrip("0123456789.") for line in text.split("\n"))


@pytest.mark.parametrize("message", REFUSED)
def test_doubtful_forms_are_refused_with_their_cause(clean, save, message):
    with pytest.raises(InputError, match=rf"^run\.csv: .*{message}"):
        read_record(save(REFUSED[message](clean)))


@pytest.mark.parametrize(("decimal", "values"), [(",", [1.234, 1.25]), (".", [1234, 1250])])
def test_decimal_settles_a_doubtful_comma(save, decimal, values):
    assert read_record(save("t;p\n0;1,234\n1;1,250\n"), decimal=decimal)["p"].tolist() == values


def test_a_stray_byte_does_not_garble_names(clean, save):
    text = ("t,Pressão,Vazão\n" + rows(clean)).encode() + b"end \xe9\n"
    assert list(read_record(save(text))) == ["Pressão", "Vazão"]


def test_one_column_with_decimal_commas(save):
    assert read_record(save("p\n12,5\n13,25\n14,5\n"), rate=1, decimal=",")["p"].tolist() == [
        12.5,
        13.25,
        14.5,
    ]


def test_thousands_marks(save):
    assert read_record(save("t;p\n0,5;1.234,5\n1;999\n2;1.000\n"))["p"].tolist() == [1234.5, 999, 1000]


@pytest.mark.parametrize("cell", ["", "NAN", '"NAN"', "#N/A", "-1.#IND", "inf", "9.9E37", " --- "])
def test_sentinels_are_missing_values(clean, save, cell):
    record = read_record(save(HEAD + rows(clean[:9]) + f"0.018,{cell},1\n" + rows(clean[10:99])))
    assert np.flatnonzero(record["p1"].isna()).tolist() == [9]
    assert '"p1" lacks 1 value, first at 0.018 s.' in record.attrs["notes"]


@pytest.mark.parametrize(("scale", "is_code"), [(1, True), (1e5, False)])
def test_a_code_is_a_missing_value_only_far_from_the_readings(clean, scale, is_code):
    pressure = scale * clean[:, 1]
    pressure[[9, 700, 701]] = -9999
    record = read_record({"t": clean[:, 0], "p": pressure})
    assert np.flatnonzero(record["p"].isna()).tolist() == [9, 700, 701] * is_code
    assert ('Took 3 values of -9999 in "p" as missing.' in record.attrs["notes"]) == is_code


def test_junk_in_another_column_does_no_harm(clean, save):
    record = read_record(save(insert(clean, 1501, "3.002,ERR 7,1.5")), columns=["P2"])
    assert record["p2"].tolist() == [*clean[:, 2], 1.5]
    assert list(record) == ["p2"]


@pytest.mark.parametrize("name", ["comment in the data", "LabVIEW segments", "remarks", "metadata beside"])
def test_blocks_join_without_loss(clean, save, monkeypatch, name):
    monkeypatch.setattr(lines, "BLOCK", 1000)
    form, columns = FORMS[name]
    assert_allclose(read_record(save(form(clean)), columns=columns).reset_index(), clean, atol=1e-15)


def test_a_fault_in_a_late_block_has_its_line(clean, save, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK", 1000)
    with pytest.raises(InputError, match=r"line 352, column 3.*Set decimal"):
        read_record(save(insert(clean, 350, '0.17499,3,"3,4"')))


def test_attrs_say_how_the_file_was_read(clean, save):
    attrs = read_record(save("# Synthetic run\nt;p1 (bar);p2\n" + german(rows(clean)) + "End\n")).attrs
    assert attrs["format"] == 'text, utf-8, separator semicolon, decimal mark ",", header on line 2'
    assert (attrs["source"], attrs["time"], attrs["units"]) == ("run.csv", "t", {"p1 (bar)": "bar"})
    assert attrs["synthetic"]
    assert "Skipped 1 line of footer, from line 1504." in attrs["notes"]
    assert not read_record(save(HEAD + rows(clean))).attrs["synthetic"]
