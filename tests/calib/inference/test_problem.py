from dataclasses import replace

import emcee
import lmfit
import numpy as np
import pytest
from robustness import misfit_ratio
from synthetic import TRUTH, ar1, clean_record, lab_rig, noisy, to_fit

import calib
from calib.problem import Misfit


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 16, 32, 34])
def test_no_start_value_is_needed(seed):
    assert misfit_ratio(seed)[0] <= 1


@pytest.mark.parametrize(("closure", "periods"), [("orifice", 3.5), ("orifice", 18), ("flow", 6.2)])
def test_a_closure_of_many_periods(closure, periods):
    elastic = dict.fromkeys(["J1", "tau1", "J2", "tau2", "TC", "C1"])
    truths = {"a": 1319.0, "t0": 0.05, "TF": periods * 4 * 35.1 / 1319}
    rig = lab_rig(**elastic, **truths, Hv=80).replace(model={"valve": "linear", "closure": closure})
    result = calib.fit(to_fit(rig, noisy(clean_record(rig, truths["TF"] + 0.6, 1000), 0), truths))
    assert [result.best[name] for name in truths] == pytest.approx(list(truths.values()), rel=0.01)


def test_a_window_that_starts_on_a_crest(lab_case):
    case = lab_case.replace(
        record={"window": [0.55, 3]}, parameters={n: TRUTH[n] for n in ("t0", "TC", "TF", "C1")}
    )
    assert calib.fit(case).best["a"] == pytest.approx(413, rel=0.01)


def test_a_start_on_the_wrong_cycle_is_kept_but_does_not_trap_the_fit(lab_case):
    problem = calib.Problem(lab_case.replace(parameters={"a": {"start": 1200}, "J2": {"start": "2 / GPa"}}))
    assert problem.parameters["J2"].value == pytest.approx(2)
    assert calib.fit(problem).best["a"] == pytest.approx(413, rel=0.01)


@pytest.mark.parametrize("method", ["leastsq", "least_squares", "nelder"])
def test_lmfit_can_drive_it(lab_problem, method):
    parameters = lab_problem.parameters
    parameters["a"].value *= 1.02
    parameters["J2"].value *= 0.9
    found = lab_problem.to_si(lmfit.minimize(lab_problem.residual, parameters, method=method).params)
    assert [found[name] / truth for name, truth in TRUTH.items()] == pytest.approx([1] * 7, abs=0.05)


def test_lmfit_s_own_errors_allow_for_correlation(lab_clean):
    problem = calib.Problem(to_fit(lab_rig(), noisy(lab_clean, 2, ar1)))
    stderr = lmfit.minimize(problem.residual, problem.parameters).params["J2"].stderr
    jacobian, index = problem.jacobian(problem.best), problem.names.index("J2")
    assert stderr == pytest.approx(np.linalg.inv(jacobian.T @ jacobian)[index, index] ** 0.5, rel=0.05)
    # Taken as independent, the same residuals would give an error several times smaller.
    slopes, errors = problem.misfit.jacobian(problem.best[None])[0], problem.misfit.residuals(problem.best)
    assert stderr > 2 * errors.std() * np.linalg.inv(slopes @ slopes.T)[index, index] ** 0.5


def test_emcee_can_drive_it(lab_problem):
    start = lab_problem.start * (1 + 1e-4 * np.random.default_rng(0).standard_normal((32, 7)))
    state = emcee.EnsembleSampler(32, len(lab_problem.start), lab_problem.log_prob, vectorize=True).run_mcmc(
        start, 5
    )
    squares = [np.sum(lab_problem.residual(x) ** 2) for x in state.coords]
    assert np.diff(state.log_prob) == pytest.approx(-0.5 * np.diff(squares), abs=1e-6)


def test_what_cannot_be_has_no_probability(lab_problem):
    rows = np.tile(lab_problem.start, (4, 1))
    rows[1, lab_problem.names.index("J1")] = -0.01
    rows[2, lab_problem.names.index("TC")] = 0.4
    rows[3, 0] = np.nan
    assert np.isfinite(lab_problem.log_prob(rows)).tolist() == [True, False, False, False]


def test_a_failed_solve_is_worse_than_any_fit(lab_case):
    problem = calib.Problem(lab_case.replace(parameters={"Hv": "fit"}))
    failing = problem.start.copy()
    failing[problem.names.index("Hv")] = -5
    assert np.isfinite(problem.residual(failing)).all()
    assert np.sum(problem.residual(failing) ** 2) > 1e6 * np.sum(problem.residual(problem.start) ** 2)
    assert problem.log_prob(failing) == -np.inf


def test_one_set_has_the_residuals_that_it_has_in_a_batch_where_samples_are_missing(lab_problem):
    forward, best = lab_problem.forward, lab_problem.best
    gaps = (replace(c, measured=np.where(c.x % 0.1 < 0.01, np.nan, c.measured)) for c in forward.channels)
    misfit = Misfit(replace(forward, channels=tuple(gaps)))
    assert not misfit.known.all()
    assert np.array_equal(misfit.residual(best), misfit.residuals(np.array([best, 1.001 * best]))[0])


def test_a_set_is_solved_once_while_a_fit_settles_and_afresh_after_it(lab_problem, monkeypatch):
    misfit, solved = Misfit(lab_problem.forward), []
    batch = lab_problem.best * np.array([[1.0], [1.001], [1.0]])
    exact, solve = misfit.residuals(batch), misfit._solve
    monkeypatch.setattr(misfit, "_solve", lambda x: solved.append(len(x)) or solve(x))
    with misfit.remembering():
        misfit.residuals(batch[:1])[:] = 0  # what is handed out is not what is kept
        np.testing.assert_array_equal(misfit.residuals(batch), exact)
    misfit.residuals(batch)
    assert solved == [1, 1, 3]
