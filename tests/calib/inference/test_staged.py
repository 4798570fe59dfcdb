from dataclasses import replace

import numpy as np
import pytest

import calib
from calib.core.definitions import define
from calib.inference import staged
from calib.output.summary import detail_tables

pytestmark = pytest.mark.slow
SPEED_AND_TIMES, KNEE, CREEP = ("a", "t0", "TF"), ("TC", "C1"), ("J1", "J2")


@pytest.fixture(scope="module")
def problem(rig, recorded):
    return calib.Problem(recorded(rig(), fit=SPEED_AND_TIMES + KNEE + CREEP))


@pytest.fixture(scope="module")
def result(problem):
    return calib.fit(problem, method="staged")


def test_an_indirect_closure_with_one_percent_of_noise(result):
    assert result.parameters["a"].value == pytest.approx(413, rel=0.02)
    assert result.scores["h1"].NSE > 0.99
    assert result.run["method"] == "staged" and not result.warnings


def test_each_stage_moves_its_own_parameters_alone(result):
    table = result.details["stages"]
    assert table["title"] == "Stages: viscoelastic, indirect closure"
    names = np.array([column.split()[0] for column in table["columns"][2:-1]])
    first = table["rows"][:4]
    assert [row[1] for row in first] == ["estimates", "creep", "valve law", "wave speed"]
    moved = [set(names[step != 0]) for step in np.diff([row[2:-1] for row in first], axis=0)]
    assert moved == [set(CREEP), {"t0", "TF", *KNEE}, {"a"}]


def test_it_starts_from_the_record_and_not_from_least_squares(problem, result):
    table = result.details["stages"]
    start = table["rows"][0]
    travel = calib.inspect(problem.forward.case).speeds["travel"].value
    assert start[table["columns"].index("a (m/s)")] == pytest.approx(travel)
    # The whole start is one that least squares rules out beyond any doubt.
    shown = {column.split()[0]: value for column, value in zip(table["columns"], start, strict=True)}
    x = problem.misfit.vector({name: shown[name] * define(name).shown_unit.size for name in problem.names})
    assert problem.log_prob(x) < problem.log_prob(problem.best) - 100


def test_the_intervals_take_in_those_of_least_squares(problem, result):
    for name, surer in calib.fit(problem).parameters.items():
        if surer.fitted:
            low, high = result.parameters[name].interval
            assert low <= surer.interval[0] and high >= surer.interval[1]
            assert result.parameters[name].stderr > surer.stderr


def test_it_says_when_it_has_not_settled(problem, monkeypatch):
    monkeypatch.setattr(staged, "MOST_ROUNDS", 2)
    assert "not-converged" in [diagnostic.code for diagnostic in calib.fit(problem, method="staged").warnings]


@pytest.mark.parametrize(
    ("kind", "fit", "form", "order"),
    [
        ({"elastic": True}, KNEE, "elastic", ["wave speed", "valve law"]),
        ({"direct": True}, CREEP, "viscoelastic, direct closure", ["closing time", "creep", "wave speed"]),
    ],
)
def test_the_other_two_forms(rig, recorded, kind, fit, form, order):
    result = calib.fit(recorded(rig((35.1,), **kind), fit=SPEED_AND_TIMES + fit, duration=2), method="staged")
    table = result.details["stages"]
    assert table["title"] == f"Stages: {form}"
    assert [row[1] for row in table["rows"] if row[0] == 1] == order
    assert result.best["a"] == pytest.approx(413, rel=0.005)
    assert result.scores["h1"].NSE > 0.99 and not result.warnings


def test_the_terminal_has_the_first_and_last_round_and_the_report_all(lab_fit):
    rows = [[0, "start"], *([n, name] for n in range(1, 6) for name in ("creep", "valve")), [None, "rest"]]
    table = {"columns": ["round", "stage"], "rows": rows, "terminal": True}
    result = replace(lab_fit, details={"stages": table})
    (short,), (whole,) = detail_tables(result, terminal=True), detail_tables(result)
    assert [row[0] for row in short.rows] == [0, 1, 1, "", 5, 5, None]
    assert whole.rows == rows


def test_the_valve_sees_the_first_peak_and_the_creep_what_follows(problem):
    creep, valve, _ = problem.forward.staged_plan().stages
    times = problem.forward.channels[0].x
    seen = [times[np.isfinite(stage.forward.channels[0].measured)] for stage in (valve, creep)]
    # The first peak is at 0.44 s, and the trough after it at 0.72 s.
    assert 0.5 < seen[0][-1] < seen[1][0] < 0.7


def test_a_users_start_is_used_and_a_measured_value_is_held(rig, recorded):
    given = {"a": {"start": 450}, "Q0": {"value": "2.1 m^3/h", "sd": "0.02 m^3/h"}}
    table = calib.fit(recorded(rig()).replace(parameters=given), method="staged").details["stages"]
    assert table["rows"][0][table["columns"].index("a (m/s)")] == pytest.approx(450)
    assert {row[1] for row in table["rows"][1:-1]} == {"wave speed"}


def test_with_nothing_to_fit(rig, recorded):
    result = calib.fit(recorded(rig()), method="staged")
    assert result.best["a"] == 413 and not result.warnings


@pytest.mark.parametrize("seed", range(4))
def test_random_rigs_with_one_to_three_sensors(rig, recorded, seed):
    uniform = np.random.default_rng(seed).uniform
    truth = {"a": uniform(300, 500), "TF": uniform(0.25, 0.6), "C1": uniform(0.15, 0.45)}
    truth |= {"TC": truth["TF"] * uniform(0.3, 0.6), "J1": uniform(5e-11, 3e-10), "J2": uniform(2e-10, 8e-10)}
    case = rig((33.81, 17.75, 4.45)[: 1 + seed % 3], **truth)
    result = calib.fit(recorded(case, seed=seed, fit=SPEED_AND_TIMES + KNEE + CREEP), method="staged")
    assert result.best["a"] == pytest.approx(truth["a"], rel=0.02)
    assert result.scores["h1"].NSE > 0.99
