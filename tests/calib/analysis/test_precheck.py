"""Each slip is made on a sound synthetic case. Its warning must name it, and the remedy must clear it."""

import json
import re

import pytest
from slips import slipped
from synthetic import NOISES, clean_record, lab_rig, noisy, to_fit
from typer.testing import CliRunner

import calib
from calib.cli import app

PERIOD = 4 * 35.1 / 413


@pytest.fixture(scope="module")
def sound():
    rig = lab_rig(TC=None, C1=None, TF=0.05, Hv=60, Q0="0.8 m3/h").replace(model={"valve": "linear"})
    rig = rig.replace(
        sensors=[{"column": f"p{n}", "position": x, "unit": "m"} for n, x in ((1, 33.8), (2, 15))]
    )
    return to_fit(rig, noisy(clean_record(rig, 4, 400, 64), 0, level=0.005), ["a", "J1", "J2", "t0", "TF"])


def causes(case):
    return [warning.cause for warning in calib.check(case).warnings]


def only_message(case):
    (warning,) = calib.check(case).warnings
    return warning.message


def test_each_slip_is_named(sound):
    for made, cause, case in slipped(sound, PERIOD):
        assert set(causes(case)) == {cause} - {None}, made


@pytest.mark.parametrize("noise", NOISES)
def test_a_slow_closure_with_any_noise_is_no_slip(noise):
    for closing in (0.35, 2.5):
        rig = lab_rig(TF=closing)
        assert not causes(to_fit(rig, noisy(clean_record(rig, 5, 400, 32), 1, NOISES[noise])))


def test_sound_cases_of_imperfect_and_measured_rigs_are_no_slip(shared):
    cases = [*shared.glob("imperfect/*/case.toml"), *shared.glob("lines/*/case.toml")]
    cases += [
        shared / "records" / name / "case.toml" for name in ("dlr-ln2", "adelaide-copper", "simpson-copper")
    ]
    assert len(cases) > 15 and not [case for case in cases if causes(case)]


@pytest.mark.parametrize("truth", [33.8, 5])
def test_a_lone_sensor_counted_from_the_valve(sound, truth):
    rig = sound.replace(
        sensors=[{"column": "p", "position": truth, "unit": "m"}],
        parameters={"a": 413, "J1": 1e-11, "J2": 1e-10, "t0": 0.3, "TF": 0.02},
        record={"data": None},
    )
    case = to_fit(rig, noisy(clean_record(rig, 4, 800, 64), 0, level=0.005), ["a"])
    assert not causes(case)
    assert f'position = "{truth} m"' in only_message(case.with_settings({"position1": 35.1 - truth}))


def test_the_remedies_give_the_right_values(sound):
    assert 'diameter = "20 mm"' in only_message(sound.replace(pipe={"diameter": "26 mm"}))
    assert "L/s and L/min" in only_message(sound.replace(parameters={"Q0": "0.2222 L/min"}))
    swapped = sound.with_settings({"position1": 15, "position2": 33.8})
    assert 'position = "33.8 m" for "p1", and position = "15 m" for "p2"' in only_message(swapped)


def test_each_event_s_window_is_a_sound_record(sound):
    twice = next(case for _, cause, case in slipped(sound, PERIOD) if cause == "several-events")
    windows = re.findall(r'\["(.+?)", "(.+?)"\]', only_message(twice))
    assert len(windows) == 2 and 3 < float(windows[1][0].split()[0]) < 4.3
    assert not causes(twice.replace(record={"window": windows[1]}))


def test_one_absolute_sensor_shows_against_the_other(sound):
    record = sound.record.data
    case = sound.replace(record={"data": record.assign(p2=record.p2 + 10.35)}, parameters={"Hv": "fit"})
    assert only_message(case).startswith('"p2" reads about one atmosphere higher than "p1"')
    told = [sensor | {"absolute": sensor["column"] == "p2"} for sensor in case.to_dict()["sensors"]]
    assert not causes(case.replace(sensors=told))


@pytest.mark.parametrize("name", ["simpson-copper", "adelaide-copper"])
def test_a_measured_cavity_read_as_absolute_shows_by_its_floor(shared, name):
    case = calib.load_case(shared / "records" / name / "case.toml")
    case = case.replace(record={"window": None}, parameters={"H0": "fit", "Hv": None})
    assert not causes(case)
    shifted = {
        "offset": None,
        "zero": f"{-101.3 if 'kPa' in case.sensors[0].unit else -10.35} {case.sensors[0].unit}",
    }
    assert causes(case.replace(sensors=[case.to_dict()["sensors"][0] | shifted])) == ["absolute"]


def test_a_failed_fit_gives_the_cause_and_holds_back_the_rest(sound, tmp_path):
    result = calib.fit(
        sound.with_settings({"position1": 1.3, "position2": 20.1}).replace(model={"reaches": 16})
    )
    assert [(w.code, w.cause) for w in result.warnings] == [("slip", "position"), ("poor-fit", "position")]
    (tmp_path / "result.json").write_text(json.dumps(result.to_dict()))
    assert calib.load_result(tmp_path / "result.json").warnings == result.warnings


def test_the_command_prints_json_and_succeeds(shared):
    outcome = CliRunner().invoke(app, ["check", str(shared / "faults/wrong-position/case.toml"), "--json"])
    assert outcome.exit_code == 0 and [w["cause"] for w in json.loads(outcome.output)["warnings"]] == [
        "position"
    ]
