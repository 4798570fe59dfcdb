"""checkpoint-1 holds 50 steps of format-1/case.toml with seed 1, as released. Never write it again."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import calib
from calib.cli import app
from calib.components.sections import Model
from calib.inference.checkpoint import checkpoint_file, load_checkpoint, save_checkpoint

CASE = Path(__file__).parent / "format-1" / "case.toml"
(RELEASED,) = (Path(__file__).parent / "checkpoint-1").glob("*.npz")


@pytest.fixture(scope="module")
def problem():
    return calib.Problem(CASE)


def _begins_as(result, problem, chain):
    kept = chain[result.posterior["discarded"] :, ..., problem.names.index("a")]
    return np.allclose(result.chain["a"][:, : len(kept)], 1e3 * kept.reshape(len(kept), -1).T, rtol=1e-12)


def test_a_released_checkpoint_resumes(problem, tmp_path):
    shutil.copy(RELEASED, tmp_path)
    stored = load_checkpoint(RELEASED).chain
    solved, log_prob = [], problem.log_prob
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(problem, "log_prob", lambda x: solved.append(len(x)) or log_prob(x))
        result = calib.sample(problem, seed=1, max_steps=60, checkpoint=tmp_path)
    assert stored.shape == (50, 2, 16, 3) and _begins_as(result, problem, stored)
    assert sum(solved) < 20 * 2 * 16


def test_a_new_key_leaves_no_trace_in_a_case_that_does_not_use_it():
    class LaterModel(Model):
        novelty: str = "off"

    class LaterCase(calib.Case):
        model: LaterModel
        extras: tuple[float, ...] = ()

    tables = calib.load_case(CASE).to_dict()
    assert LaterCase(**tables).to_dict() == tables
    assert LaterCase(**tables | {"model": {"novelty": "on"}}).to_dict()["model"]["novelty"] == "on"


def test_the_chain_of_another_posterior_is_not_continued(problem, tmp_path):
    run = load_checkpoint(RELEASED)
    save_checkpoint(checkpoint_file(tmp_path, problem, 1, 16), replace(run, chain=run.chain * [1.01, 1, 1]))
    with pytest.warns(UserWarning, match="starts again"):
        result = calib.sample(problem, seed=1, max_steps=60, checkpoint=tmp_path)
    assert np.array_equal(result.chain["a"], calib.sample(problem, seed=1, max_steps=60).chain["a"])


def test_the_chain_of_a_nearly_equal_posterior_serves_as_burn_in(problem, tmp_path, recwarn):
    run = load_checkpoint(RELEASED)
    scatter = 0.5 * np.random.default_rng(0).standard_normal(run.log_prob.shape)
    save_checkpoint(checkpoint_file(tmp_path, problem, 1), replace(run, log_prob=run.log_prob + scatter + 30))
    posterior = calib.sample(problem, seed=1, checkpoint=tmp_path).posterior
    assert posterior["converged"] and posterior["discarded"] > 50 and posterior["walkers"] == 16
    assert not recwarn.list


def test_a_checkpoint_outlives_a_failed_save(tmp_path, monkeypatch):
    def fail(*_):
        raise calib.InputError("the disk is full")

    command = ["fit", str(CASE), "--mcmc", "--out", str(tmp_path)]
    with monkeypatch.context() as patch:
        patch.setattr("calib.output.figures.available", fail)
        assert CliRunner().invoke(app, command).exit_code == 2
    (file,) = tmp_path.glob("checkpoint-*.npz")
    steps = len(load_checkpoint(file).chain)
    assert CliRunner().invoke(app, command).exit_code == 0
    posterior = calib.load_result(tmp_path).posterior
    assert posterior["converged"] and posterior["steps"] + posterior["discarded"] == steps
    assert not file.exists()
