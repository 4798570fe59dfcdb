import numpy as np
import pytest
from model_choice import chosen_elements, friction_bias, long_rig
from synthetic import TRUTH, lab_rig

import calib
from calib.result.parts import Score

pytestmark = pytest.mark.slow


def test_the_truth_is_within_the_errors(lab_fit):
    for name, truth in TRUTH.items():
        assert abs(lab_fit.parameters[name].value - truth) < 3 * lab_fit.parameters[name].stderr
    assert not lab_fit.parameters["tau1"].fitted


def test_a_simulated_record_stays_marked_as_synthetic(lab_fit):
    assert lab_fit.run["record"]["synthetic"] is True


def test_scores_by_hand():
    score = Score.of(np.array([1.0, 2, 3, np.nan, 6]), np.array([2.0, 2, 2, 99, 6]))
    assert pytest.approx((12 / (14 * 12) ** 0.5, 0.5**0.5, 1 - 2 / 14)) == (score.R, score.RMSE, score.NSE)


def test_the_creep_curve_holds_the_true_one(lab_fit):
    band = lab_fit.curves["creep"]
    true = 1.5e-10 * (1 - np.exp(-band.x / 0.05)) + 5.5e-10 * (1 - np.exp(-band.x / 0.25))
    assert np.all(np.abs(true - band.value) < band.high - band.low)
    assert band.high[-1] - band.low[-1] < 0.1 * band.value[-1]


def test_errors_of_the_rig_reach_the_intervals(lab_case, lab_fit):
    """a goes as L, and J as e/α, so their errors follow from those of L and e by hand."""
    pipe = {"thickness": {"value": "3 mm", "sd": "0.3 mm"}}
    unsure = calib.fit(lab_case.replace(pipe=pipe))
    wall = np.array([2.999e-3, 3.001e-3])
    alpha = 2 * wall / 0.02 * 1.46 + (1 - 0.46**2) * 0.02 / (0.02 + wall)
    power = np.diff(np.log(wall / alpha))[0] / np.diff(np.log(wall))[0]
    expected = np.hypot(lab_fit.parameters["J2"].stderr, 0.1 * power * lab_fit.best["J2"])
    assert unsure.parameters["J2"].stderr == pytest.approx(expected, rel=0.03, abs=0)
    assert unsure.parameters["thickness"].stderr == pytest.approx(3e-4, rel=0.01)
    assert not unsure.warnings


def test_length_bore_flow_and_positions_can_all_be_unsure(lab_case, lab_fit):
    def unsure(value):
        return {"value": value, "sd": 0.01 * value}

    result = calib.fit(
        lab_case.replace(
            pipe={"length": unsure(35.1), "diameter": unsure(0.02)},
            parameters={"Q0": unsure(2.1 / 3600), "f": "fit"},
            sensors=[
                {"column": c, "position": unsure(x), "unit": "m"} for c, x in (("p2", 17.75), ("p3", 33.81))
            ],
        )
    )
    # The record gives only times and heads. The scale comes from three lengths at 1%, and from V0 = Q0/A.
    scale = (3 / 0.01**2 + 1 / (0.01**2 + 0.02**2)) ** -0.5
    assert result.parameters["a"].stderr == pytest.approx(
        np.hypot(413 * scale, lab_fit.parameters["a"].stderr), rel=0.1
    )
    assert result.parameters["a"].interval[0] < 413 < result.parameters["a"].interval[1]


def test_a_prior_combines_with_the_record_as_normals_do(lab_case, lab_fit):
    alone = lab_fit.parameters["a"]
    prior = {"value": alone.value + 2 * alone.stderr, "sd": alone.stderr}
    both = calib.fit(lab_case.replace(parameters={"a": prior})).parameters["a"]
    assert both.value == pytest.approx(alone.value + alone.stderr, abs=0.15 * alone.stderr)
    assert both.stderr == pytest.approx(alone.stderr / 2**0.5, rel=0.1)


def test_a_profile_agrees_with_the_curvature_where_the_fit_is_linear(lab_problem, lab_fit):
    for name, found in calib.profile(lab_problem, ["a", "J2"]).details["profiles"].items():
        estimate = lab_fit.parameters[name]
        assert found["interval"] == pytest.approx(estimate.interval, abs=0.2 * estimate.stderr, rel=0)


def test_a_profile_is_open_where_the_record_sets_no_limit(lab_case):
    case = lab_case.replace(parameters={"J3": "fit", "tau3": 0.22})
    assert calib.profile(case, ["J3"]).details["profiles"]["J3"]["interval"][0] is None


@pytest.mark.parametrize("count", [1, 2])
def test_comparison_finds_the_number_of_elements(count):
    assert chosen_elements(count, seed=0) == count


def test_comparison_finds_the_friction_model(shared):
    case = calib.load_case(shared / "reference/vardy-brown-exact/case.toml").replace(parameters={"a": "fit"})
    assert (
        calib.compare(case, elements=[0], friction=["steady", "brunone", "vardy-brown"]).friction[0]
        == "vardy-brown"
    )


def test_leaving_out_unsteady_friction_inflates_creep():
    errors = friction_bias(long_rig(), 8.0)
    assert errors["steady"]["J2"] > 0.03 > abs(errors["vardy-brown"]["J2"])


def test_a_case_with_nothing_to_fit_is_scored(lab_clean):
    result = calib.fit(lab_rig().replace(record={"data": lab_clean}))
    assert result.names == ()
    assert result.scores["p3"].NSE > 0.99999
