import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, stats
from synthetic import NOISES, TRUTH, ar1, clean_record, lab_rig, noisy, to_fit

import calib
from calib.forward.base import Effect, Probe
from calib.inference.audit import scores

pytestmark = pytest.mark.slow
WALL = ("a", "J1", "J2")
SHARED = {
    "long": (
        {"a": 425, "J1": 1.1e-10, "J2": 2.8e-10},
        ("sound", "friction", "flow", "inlet", "leak", "air", "valve"),
    ),
    "short": (
        {"a": 413, "J1": 1.5e-10, "J2": 5.5e-10},
        ("sound", "friction", "flow", "inlet", "leak", "air"),
    ),
}


def _holds(result, truth, key="total_interval"):
    ends = {name: getattr(result.parameters[name], key) for name in WALL}
    return all(low <= truth[name] <= high for name, (low, high) in ends.items())


def _causes(result):
    return [warning.cause for warning in result.warnings if warning.cause]


@pytest.mark.parametrize("name", [f"{rig}-{kind}" for rig, (_, kinds) in SHARED.items() for kind in kinds])
def test_each_imperfect_rig_gets_its_cause_and_a_total_interval_that_holds_the_truth(shared, name):
    rig, cause = name.split("-")
    result = calib.fit(shared / "imperfect" / name / "case.toml")
    assert _causes(result) == ([] if cause == "sound" or name == "short-air" else [cause])
    assert cause != "sound" or not result.warnings
    assert _holds(result, SHARED[rig][0])


@pytest.mark.parametrize("kind", list(NOISES)[1:])
def test_a_sound_record_raises_nothing_whatever_its_noise(lab_clean, kind):
    assert not calib.fit(to_fit(lab_rig(), noisy(lab_clean, 3, NOISES[kind]))).warnings


def test_the_solvers_own_error_is_no_finding_in_an_exact_record_with_no_noise(shared):
    case = calib.load_case(shared / "reference/laminar-exact/case.toml")
    assert not calib.fit(case.replace(parameters={"a": "fit", "TF": "fit"})).warnings


def test_the_warning_says_how_far_the_effect_would_move_the_wall_and_what_to_write(lab_clean):
    case = to_fit(lab_rig(Q0="2 m^3/h"), noisy(lab_clean, 1, level=0.003))
    wrong, right = calib.fit(case), calib.fit(case.replace(parameters={"Q0": "fit"}))
    (warning,) = wrong.warnings
    assert warning.cause == "flow"
    assert re.search(
        r'Write Q0 = { value = "0.5555\d+ L/s", sd = "0.06 L/s" } under \[parameters\]', warning.message
    )
    said = [float(re.search(rf" {name} by (\S+) ", warning.message)[1]) for name in WALL] * np.array(
        [1, 1e-9, 1e-9]
    )
    moved, errors = np.transpose([(right.best[n] - wrong.best[n], right.parameters[n].stderr) for n in WALL])
    assert (abs(said - moved) < errors).all() and (abs(moved) > 3 * errors).any()
    assert not right.warnings and _holds(wrong, TRUTH)


@pytest.mark.parametrize(
    ("cause", "seed"),
    [("length", 44), ("lag", 52), ("valve", 32), ("creep", 62), ("offset", 25), ("gain", 66)],
)
def test_the_effects_that_the_shared_rigs_lack_are_named(cause, seed):
    from audit import case_of

    case, _, made, *_ = case_of(seed)
    assert made == [cause] == _causes(calib.fit(case))


def test_a_misfit_that_no_effect_explains_is_said_to_be_so(lab_clean):
    # A pipe that sways at 7 Hz on its supports.
    sway = signal.lsim(([2, 0], [1, 1.5, 44**2]), lab_clean.p3 - lab_clean.p3.iloc[0], lab_clean.index)[1]
    result = calib.fit(to_fit(lab_rig(), noisy(lab_clean.assign(p3=lab_clean.p3 + sway), 1, level=0.002)))
    assert _causes(result) == ["unknown"]
    budget = result.details["budget"]["J2"]
    assert budget["the misfit that is not explained"] > budget["noise"]


def test_the_budget_adds_up_to_the_total_interval_and_gives_each_measurement_its_share(lab_case, tmp_path):
    result = calib.fit(lab_case.replace(pipe={"thickness": {"value": 0.003, "sd": "4 %"}}))
    budget, J2 = result.details["budget"]["J2"], result.parameters["J2"]
    assert np.ptp(J2.total_interval) / 2 == pytest.approx(
        1.96 * np.hypot.reduce(list(budget.values())), rel=1e-3
    )
    # J goes as e/α, and α = 0.3·1.46 + 0.7884/1.15 has the slope 0.31 in ln e.
    assert budget["thickness, as measured"] / J2.value == pytest.approx(0.04 * (1 - 0.31), rel=0.05)
    assert J2.total_interval[0] < J2.interval[0] < J2.interval[1] < J2.total_interval[1]
    assert result.parameters["E0"].total_interval and result.parameters["Q0"].total_interval is None
    assert calib.load_result(result.save(tmp_path, report=False)).parameters == result.parameters
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["fit.csv", "result.json"]
    assert result.to_frame(total=True).high["J2"] == J2.total_interval[1]
    text = str(result)
    assert text.index("total 95% interval") < text.index("error") < text.index("thickness, as measured")
    assert "cannot cover" in text


def test_a_retardation_time_far_smaller_than_its_error_leaves_the_curves_errors_sound():
    rig = lab_rig(J1=None, tau1=None, J2=None, tau2=None)
    case = to_fit(rig, noisy(clean_record(rig), 2, ar1), [name for name in TRUTH if name in rig.parameters])
    errors = calib.fit(case.replace(parameters={"J1": "fit", "tau1": "fit"})).details["curve_errors"]
    assert max(errors["creep"]) < TRUTH["J2"]
    assert max(errors["phase_speed"]) < 0.02 * TRUTH["a"]


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("amount", [-0.7, 0.0, 3.0])
def test_a_score_is_the_integral_over_the_prior(amount, one_sided):
    class Unchanged(SimpleNamespace):
        def __call__(self, rows):
            return rows

    signature = np.array([2.0, 1.0])
    left = -amount * signature + [0.5, -1.0]
    found = scores.score(Effect("", "", None, [Probe(signature, None)], one_sided), Unchanged(left=left))
    theta = np.linspace(0 if one_sided else -15, 15, 30001)
    prior = (1 + one_sided) * stats.norm.pdf(theta[:, None], scale=scores._WIDTHS) @ scores._SHARES
    density = prior * np.exp((left @ left - np.sum((left + theta[:, None] * signature) ** 2, axis=1)) / 2)
    factor = np.trapezoid(density, theta)
    assert found.evidence == pytest.approx(2 * np.log(factor), abs=1e-4)
    assert found.squares[0] == pytest.approx(np.trapezoid(density * theta**2, theta) / factor, rel=1e-4)
