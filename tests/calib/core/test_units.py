import subprocess
import sys

import pytest

import calib
from calib.core.errors import InputError
from calib.core.units import COMMON, is_a, to_si


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("3.6 m3/h", "m^3/s", 1e-3),
        ("3.6 m³/h", "m^3/s", 1e-3),
        ("3.6m^3 / h", "m^3/s", 1e-3),
        ("2 l/s", "m^3/s", 2e-3),
        ("60 L/min", "m^3/s", 1e-3),
        ("24 °C", "K", 297.15),
        ("24℃", "K", 297.15),
        ("24 deg C", "K", 297.15),
        ("68 degF", "K", 293.15),
        ("0.5 / GPa", "1/Pa", 5e-10),
        ("0.5 1/GPa", "1/Pa", 5e-10),
        ("0.5 GPa⁻¹", "1/Pa", 5e-10),
        ("1.1e-10 Pa^-1", "1/Pa", 1.1e-10),
        ("10 mH2O", "Pa", 98066.5),
        ("10 m H₂O", "Pa", 98066.5),
        ("1 psi", "Pa", 6894.757293),
        ("2 Bar", "Pa", 2e5),
        ("2 kpa", "Pa", 2e3),
        ("2 mPa", "Pa", 2e-3),
        ("−6.5 ms", "s", -6.5e-3),
        ("50 µs", "s", 5e-5),
        ("2 kHz", "Hz", 2e3),
        ("1 cSt", "m^2/s", 1e-6),
        ("37 %", "", 0.37),
        ("3.6 M3/H", "m^3/s", 1e-3),
        ("2 L/S", "m^3/s", 2e-3),
        ("3 MM", "m", 3e-3),
        ("24 ºC", "K", 297.15),
        ("5 mBar", "Pa", 500),
        ("0.75 in", "m", 0.01905),
        ("1 bbl", "m^3", 0.158987294928),
        ("86400 barrels/day", "m^3/s", 0.158987294928),
        ("86400 BPD", "m^3/s", 0.158987294928),
        ("86.4 kbbl/d", "m^3/s", 0.158987294928),
        ("60 cfm", "m^3/s", 0.3048**3),
        ("3000 rpm", "Hz", 50),
        ("3000 r/min", "Hz", 50),
        ("50 rps", "Hz", 50),
        ("50 rev/s", "Hz", 50),
        ("50 cycles/s", "Hz", 50),
        ("314.159265359 rad/s", "Hz", 50),
        ("720 deg/s", "Hz", 2),
        ("2 kS/s", "Hz", 2e3),
        ("125 mil", "m", 0.003175),
        ("293 deg K", "K", 293),
        ("68 degrees F", "K", 293.15),
        ("\u200b3\u00a0m\u00adm\u2060", "m", 3e-3),
    ],
)
def test_units_as_engineers_type_them(text, unit, expected):
    assert to_si(text, unit) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("1,5 mm", "decimal point"),
        ("3 kg", "wrong dimension"),
        ("3 parsnips", "not a known unit"),
        ("9**9**9 m", "not a known unit"),
        ("3 Mbbl", "kbbl"),
        ("3 ton", "tonne"),
        ("3 MGD", "Mgal/d"),
        ("3 gr", "grain"),
        ("3 m deg", "angle"),
        ("mm", "not a quantity"),
        (True, "expected a number"),
        (float("nan"), "not a value"),
    ],
)
def test_what_is_no_length_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        to_si(given, "m")


def test_a_head_may_be_a_gauge_pressure_but_not_an_absolute_one():
    assert to_si("0.980665 barg", "m", density=1000) == pytest.approx(10)
    with pytest.raises(InputError, match="take off the atmosphere"):
        to_si("2 bar(a)", "m", density=1000)


@pytest.mark.parametrize("unit", COMMON)
def test_a_common_unit_gives_the_very_numbers_that_pint_does(unit, monkeypatch):
    def answers():
        quantities = [f"{number} {unit}" for number in (1, -7, 2.1, 50.6, 271.7, 3e-4)]
        return [to_si(text, si) for text in quantities], [is_a(unit, kind) for kind in kinds]

    si, kinds = COMMON[unit][0], list(COMMON)
    quick = answers()
    monkeypatch.setattr("calib.core.units.COMMON", {})
    assert quick == answers()


def test_a_case_in_common_units_is_read_without_pint():
    check = "import calib, sys; calib.check(sys.argv[1]); sys.exit('pint' in sys.modules)"
    case = calib.datasets() / "examples/hdpe/case.toml"
    assert subprocess.run([sys.executable, "-c", check, case]).returncode == 0
