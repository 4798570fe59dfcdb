import subprocess
import sys
import time
from copy import copy
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from synthetic import lab_rig

import calib
from calib.core.definitions import define
from calib.core.parameters import Parameter
from calib.forward.base import Channel, Forward
from calib.inference import sampling, summary
from calib.inference.checkpoint import checkpoint_file
from calib.inference.convergence import diagnose


@dataclass(frozen=True, kw_only=True)
class Direct(Forward):
    """Each parameter is measured once, so the posterior is a normal cut at the bounds."""

    def predict(self, point):
        return np.atleast_2d(np.transpose([point["m"], point["f"]]))


@dataclass(frozen=True, kw_only=True)
class Bent(Forward):
    """The second measurement makes a banana of the posterior."""

    def predict(self, point):
        return np.atleast_2d(np.transpose([point["m"], point["f"] - 0.1 * (point["m"] - 5) ** 2]))


PARAMETERS = (
    Parameter("m", define("m"), 1, 0.1, 10, free=True),
    Parameter("f", define("f"), 0.5, 0, 1, free=True),
)


@pytest.fixture(scope="module")
def known():
    channel = Channel("both", np.arange(2.0), np.array([5.0, 0.0]), serial=False, sd=np.array([0.5, 0.1]))
    return calib.Problem(Direct(case=lab_rig(), parameters=PARAMETERS, channels=(channel,)))


def test_a_known_distribution_is_sampled(known):
    result = calib.sample(known, seed=3)
    for name, truth in (("m", stats.norm(5, 0.5)), ("f", stats.halfnorm(0, 0.1))):
        assert stats.kstest(result.chain[name].ravel(), truth.cdf).statistic < 1.63 / np.sqrt(
            result.posterior["ess"]
        )
        assert result.parameters[name].stderr == pytest.approx(truth.std(), rel=0.07)


def test_a_bent_posterior_is_sampled_and_not_taken_for_a_normal():
    channel = Channel("both", np.arange(2.0), np.array([5.0, 0.3]), serial=False, sd=np.array([0.5, 0.03]))
    result = calib.sample(calib.Problem(Bent(case=lab_rig(), parameters=PARAMETERS, channels=(channel,))))
    m, f = (result.chain[name].ravel() for name in ("m", "f"))
    limit = 1.63 / np.sqrt(result.posterior["ess"])
    assert result.posterior["converged"]
    assert stats.kstest(m, stats.norm(5, 0.5).cdf).statistic < limit
    assert stats.kstest(f - 0.1 * (m - 5) ** 2, stats.norm(0.3, 0.03).cdf).statistic < limit


def test_a_normal_posterior_takes_few_solves_for_each_effective_sample(known, monkeypatch):
    solved, log_prob = [], known.log_prob
    monkeypatch.setattr(known, "log_prob", lambda x: solved.append(len(np.atleast_2d(x))) or log_prob(x))
    assert calib.sample(known).posterior["ess"] > sum(solved) / 2 > 500


def test_sampled_and_least_squares_intervals_agree(lab_fit, lab_posterior):
    assert lab_posterior.posterior["converged"]
    assert lab_posterior.posterior["ess"] >= 1000
    assert lab_posterior.warnings == ()
    for name in lab_fit.names:
        widths = [np.ptp(result.parameters[name].interval) for result in (lab_posterior, lab_fit)]
        assert widths[0] / widths[1] == pytest.approx(1, abs=0.3)


def test_the_seed_decides_the_chain(known):
    first, again, other = (calib.sample(known, seed=seed).chain["m"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:, :20], other[:, :20])


def test_a_stuck_walker_is_moved_and_its_past_dropped(known, monkeypatch):
    """A pinhole of false probability, far from the posterior and too low to matter, traps one walker."""
    trap, log_prob, scatter = np.array([9.5, 0.9]), known.log_prob, sampling._scatter

    def walled(x):
        rows = np.atleast_2d(x)
        found = np.where((rows == trap).all(axis=1), -25.0, log_prob(rows))
        return found if np.ndim(x) > 1 else found[0]

    monkeypatch.setattr(known, "log_prob", walled)
    monkeypatch.setattr(sampling, "_scatter", lambda *given: np.vstack((trap, scatter(*given)[1:])))
    monkeypatch.setattr(sampling, "jumps", lambda *_: lambda x, random: (x, np.zeros(len(x))))
    result = calib.sample(known, seed=1)
    assert result.posterior["converged"]
    assert result.chain["m"].max() < 9


def test_ensembles_that_disagree_have_not_converged():
    chain = np.random.default_rng(0).standard_normal((200, 2, 16, 1))
    assert not diagnose(chain).shortfalls
    chain[:, 1] += 0.5
    assert any("disagree" in fault for fault in diagnose(chain).shortfalls)


def test_a_killed_run_resumes_to_the_chain_of_an_unbroken_one(tmp_path):
    case = calib.datasets() / "examples/hdpe/case.toml"
    command = [
        sys.executable,
        "-m",
        "calib",
        "fit",
        str(case),
        "--mcmc",
        "--seed",
        "5",
        "--out",
        str(tmp_path),
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not list(tmp_path.glob("checkpoint-*.npz")):
            time.sleep(0.005)
        run.kill()
    assert not (tmp_path / "result.json").exists()
    problem = calib.Problem(case)
    unbroken = calib.sample(problem, seed=5)

    solved, log_prob = [], problem.log_prob
    problem.log_prob = lambda x: solved.append(len(x)) or log_prob(x)
    resumed = calib.sample(problem, seed=5, checkpoint=tmp_path)
    assert all(np.array_equal(resumed.chain[name], unbroken.chain[name]) for name in problem.names)
    counts = unbroken.posterior
    assert sum(solved) < (counts["steps"] + counts["discarded"]) * counts["ensembles"] * counts["walkers"]
    assert not list(tmp_path.glob("checkpoint-*.npz"))


def test_a_run_that_met_its_limit_resumes_as_if_it_had_none(known, tmp_path):
    assert not calib.sample(known, max_steps=45, checkpoint=tmp_path).posterior["converged"]
    assert list(tmp_path.glob("checkpoint-*.npz"))
    assert np.array_equal(calib.sample(known, checkpoint=tmp_path).chain["m"], calib.sample(known).chain["m"])


def test_a_damaged_checkpoint_is_named(known, tmp_path):
    checkpoint_file(tmp_path, known, 0, 16).write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(calib.InputError, match="Delete it"):
        calib.sample(known, checkpoint=tmp_path)


@pytest.mark.parametrize(("width", "solves"), [(1, 48), (300, 400)])
def test_a_band_takes_few_solves_only_where_the_trace_is_linear(lab_problem, width, solves):
    misfit, counts = lab_problem.misfit, []
    draws = np.random.default_rng(0).multivariate_normal(0 * lab_problem.best, lab_problem.covariance, 400)
    points = misfit.in_order(lab_problem.best + width * draws)
    exact = misfit.forward.simulate(misfit.point(points))

    def counting(point):
        counts.append(len(point["a"]))
        return misfit.forward.simulate(point)

    watched = copy(misfit)
    watched.forward = SimpleNamespace(simulate=counting)
    found = summary._traces(watched, points, {})
    assert sum(counts) == solves
    np.testing.assert_allclose(
        np.nanstd(found, axis=0), np.nanstd(exact, axis=0), atol=0.1 * np.nanstd(exact, axis=0).max()
    )
