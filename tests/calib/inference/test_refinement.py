import json

import pytest
from synthetic import TRUTH, clean_record, lab_rig, noisy, to_fit

import calib

pytestmark = pytest.mark.slow
CASE = """\
[pipe]
length = "35.1 m"  # by tape
diameter = "20 mm"
thickness = "3 mm"
poisson = 0.46
[fluid]
temperature = "24 degC"
[model]
valve = "two-stage"
[parameters]
Q0 = "2.1 m^3/h"
Hv = 24
f = 0.04
tau1 = 0.05
tau2 = 0.25
{fitted}
[record]
file = "record.csv"
[[sensors]]
column = "p2"
position = 17.75
unit = "m"
[[sensors]]
column = "p3"
position = 33.81
unit = "m"
"""


def _changes(result):
    return [step["change"] for step in result.details["refinement"]]


def test_two_departures_are_repaired_and_the_case_that_is_written_gives_the_same_fit(run, tmp_path):
    real = lab_rig(Q0="2.18 m^3/h").replace(model={"friction": "vardy-brown"})
    noisy(clean_record(real, reaches=256), 2, level=0.004).to_csv(tmp_path / "record.csv")
    (tmp_path / "run.toml").write_text(CASE.format(fitted="\n".join(f'{name} = "fit"' for name in TRUTH)))
    done = run("fit", tmp_path / "run.toml", "--refine", "--mcmc", "--no-report", "--out", tmp_path / "out")
    assert "Steps of the refinement" in done.stdout and "refined.toml" in done.stdout
    result = calib.load_result(tmp_path / "out")
    # Whatever it tried on the way, it ends with just these two.
    assert result.case.friction == "vardy-brown" and set(result.names) == {*TRUTH, "Q0"}
    assert result.posterior["converged"] and not result.warnings
    for name, truth in TRUTH.items():
        low, high = result.parameters[name].total_interval
        assert low < truth < high
    assert "# by tape" in (tmp_path / "out/refined.toml").read_text()
    again = json.loads(
        run("fit", tmp_path / "out/refined.toml", "--json", "--no-report", "--out", tmp_path / "2").stdout
    )
    assert not again["warnings"]
    for name in TRUTH:
        assert abs(again["best"][name] - result.best[name]) < 0.5 * result.parameters[name].stderr


def test_nothing_is_invented_on_a_sound_record(lab_problem, lab_fit):
    result = calib.fit(lab_problem, refine=True)
    assert _changes(result) == [] and result.parameters == lab_fit.parameters
    assert "Refining changed nothing" in str(result)


@pytest.mark.parametrize(("law", "shape"), [("linear", {}), ("power", {"m": 2.5})])
def test_the_simplest_valve_law_that_will_do_is_taken(law, shape):
    real = lab_rig(TC=None, C1=None, TF=0.15, Hv=90, **shape).replace(model={"valve": law})
    result = calib.fit(to_fit(lab_rig(Hv=90), noisy(clean_record(real, reaches=256), 1)), refine=True)
    assert result.case.model.valve == law and not result.warnings
    assert result.best["TF"] == pytest.approx(0.15, rel=0.15)


def test_a_slip_is_not_papered_over(lab_case):
    result = calib.fit(lab_case.replace(parameters={"Q0": "0.5833 m^3/h"}), refine=True)
    assert _changes(result) == [] and result.warnings[0].cause == "flow"


def test_the_measured_dlr_record_blames_its_inlet_and_refining_finds_the_fronts_speed(shared):
    problem = calib.Problem(shared / "records/dlr-ln2/case.toml")
    plain, refined = calib.fit(problem), calib.fit(problem, refine=True)
    assert plain.warnings[0].cause == "inlet" and plain.parameters["a"].interval[1] < 779
    low, high = refined.parameters["a"].interval
    assert low < 790 and high > 779 and high - low < 30
    # The rest of its misfit is no reason to put a leak into the pipe.
    assert (refined.case.model.upstream, refined.case.devices) == ("measured", ())
    assert refined.warnings[0].cause == "unknown"


def test_a_campaign_refines_each_run_and_keeps_one_friction_model_for_its_laws(tmp_path):
    cases = []
    # The second is too noisy to show its friction.
    for celsius, a, flow, level in ((20, 420, "2.2 m^3/h", 0.003), (40, 380, "2.1 m^3/h", 0.04)):
        given = lab_rig(a=a).replace(title=f"{celsius}", fluid={"temperature": f"{celsius} degC"})
        real = given.replace(model={"friction": "vardy-brown"}, parameters={"Q0": flow})
        record = noisy(clean_record(real, rate=250, reaches=128), 0, level=level)
        cases.append(to_fit(given, record))
    found = calib.campaign(cases, tmp_path, refine=True, jobs=1)
    cool, warm = found.results["20"], found.results["40"]
    assert sorted(step["cause"] for step in cool.details["refinement"]) == ["flow", "friction"]
    assert "friction" not in [step["cause"] for step in warm.details["refinement"]]
    assert cool.case.friction == warm.case.friction == found.materials["pipe"].friction == "vardy-brown"
    assert cool.best["a"] == pytest.approx(420, rel=0.005) and not cool.warnings
    assert 'friction = "auto"' in (tmp_path / "40/refined.toml").read_text()
    again = calib.campaign(cases, tmp_path, refine=True, jobs=1)
    assert all(run.reused for run in again.runs) and again.results["20"].best == cool.best
