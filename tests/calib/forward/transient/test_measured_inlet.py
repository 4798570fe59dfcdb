"""A noisy sensor drives the model, and the fit allows for its noise."""

from dataclasses import replace

import numpy as np
import pytest
from inlet_bias import TRUTHS, Trial, driven_case, true_record
from synthetic import TRUTH, ar1, hum_and_drift, noisy

import calib
from calib.forward.choice import forward_for
from calib.problem.misfit import Misfit

WALL = ("a", "J1", "J2")


def codes(result):
    return [diagnostic.code for diagnostic in result.warnings]


def _errors(trial, seeds):
    """Of a, by one Gauss-Newton step from the truth: with the inlet taken as exact, and reconciled."""
    truth, found = TRUTHS[trial.wall], []
    for seed in seeds:
        plain = Misfit(forward_for(driven_case(trial, seed, tuple(name for name in WALL if name in truth))))
        x = plain.vector(truth)
        steps = np.diag(3e-3 * x)
        for misfit in (plain, Misfit(plain.forward.reconciled(plain.point(x)))):
            slopes = (misfit.residuals(x + steps) - misfit.residuals(x - steps)) / 6e-3
            found.append(-np.linalg.lstsq(slopes.T, misfit.residuals(x)[0], rcond=None)[0][0])
    return np.reshape(found, (-1, 2)).T


@pytest.mark.parametrize(
    "trial", [Trial("plastic", "pump", 2, ar1), Trial("plastic", "reservoir", 3, hum_and_drift)]
)
def test_the_bias_of_least_squares_goes(trial):
    errors = _errors(trial, range(9))
    plain, reconciled = np.abs(errors.mean(axis=1)) / (errors.std(axis=1) / 3)
    assert reconciled < 3 < plain


@pytest.fixture(scope="module")
def problem():
    return calib.Problem(driven_case(Trial("plastic", "pump", 3), 1, WALL))


def test_a_fit_that_hangs_on_the_size_of_the_noise_warns(problem):
    assert "noisy-input" not in codes(calib.fit(problem))
    shifts = problem.solution.input_shifts
    assert 0 < abs(shifts["a"]) < calib.fit(problem).parameters["a"].stderr
    swayed = calib.Problem(replace(problem.solution, input_shifts=shifts | {"a": 10.0}))
    assert "noisy-input" in codes(calib.fit(swayed))


def test_the_scores_are_those_of_the_inlet_as_it_was_read(problem):
    result, plain = calib.fit(problem), replace(problem.forward, reconciliation=None)
    assert problem.forward.reconciliation is not None
    assert list(result.scores) == ["p2", "p3"]
    fitted = np.concatenate([trace.fitted.value for trace in result.traces.values()])
    assert fitted == pytest.approx(plain.predict(result.best)[0])


def test_the_posterior_is_one_smooth_function_with_the_fit_s_curvature(problem):
    root = np.linalg.cholesky(problem.covariance)
    points = problem.best + np.vstack((root.T, -root.T))
    batch = problem.log_prob(points)
    assert batch == pytest.approx([problem.log_prob(point) for point in points])
    assert problem.log_prob(problem.best) - batch.reshape(2, -1).mean(axis=0) == pytest.approx(
        [0.5] * 3, rel=0.3
    )


def test_a_quiet_inlet_is_taken_as_it_is():
    case, clean = driven_case(Trial("plastic", "pump", 3), 0), true_record("plastic", "pump")
    record = case.record.data.assign(p1=noisy(clean, 0, level=1e-4).p1)
    forward = forward_for(case.replace(record={"data": record}))
    assert forward.reconciled({p.name: p.value for p in forward.parameters} | TRUTH) is forward


def test_a_wrong_model_is_not_put_down_to_the_inlet():
    case = driven_case(Trial("plastic", "reservoir", 3), 0, ("a",))
    assert "poor-fit" in codes(
        calib.fit(case.replace(parameters=dict.fromkeys(["J1", "J2", "tau1", "tau2"])))
    )


def test_a_dirty_record_with_no_lead_in():
    case = driven_case(Trial("metal", "pump", 3), 2, ("a",))
    record = case.record.data.loc[0.095:].copy()
    record.iloc[300:330, 1] = record.iloc[500:503, 0] = np.nan
    record = record[np.random.default_rng(0).random(len(record)) < 0.8]
    a = calib.fit(case.replace(record={"data": record})).parameters["a"]
    assert abs(a.value - 1250) < 3 * a.stderr < 12


def test_a_campaign_reconciles_each_run(tmp_path, monkeypatch):
    monkeypatch.setattr("calib.output.campaign.save_campaign", lambda *_: None)
    cases = [
        driven_case(Trial("metal", "pump", 2), seed, ("a",)).replace(title=f"run {seed}") for seed in (0, 1)
    ]
    runs = calib.campaign(cases, tmp_path, share="a", jobs=1).runs
    a, alone = runs[0].result.parameters["a"], [run.alone.parameters["a"] for run in runs]
    weights = [one.stderr**-2 for one in alone]
    assert a.value == pytest.approx(
        np.average([one.value for one in alone], weights=weights), abs=a.stderr / 2
    )
    assert a.stderr == pytest.approx(sum(weights) ** -0.5, rel=0.25)
    assert abs(a.value - 1250) < 3 * a.stderr
