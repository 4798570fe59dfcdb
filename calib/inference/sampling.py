"""Markov-chain Monte Carlo on log p(x) = −χ²(x)/2, with emcee, until it has converged.

Two independent ensembles mix an independence sampler with differential evolution. They advance in blocks, and each
block adapts its proposal to the chain so far. A chain is (steps, ensembles, walkers, parameters), in working units.
"""

import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from calib.case import Case
from calib.core import Diagnostic, FitError, InputError, plain
from calib.inference.checkpoint import Progress, checkpoint_file, resume, save_checkpoint
from calib.inference.convergence import LEAST_LENGTH, Convergence, diagnose
from calib.inference.problem import Problem, as_problem
from calib.inference.summary import summarise
from calib.result import Result
from models.common import Array, Mask

_ENSEMBLES = 2
_BLOCK = 50  # steps between looks at the chain
_SAVE_EVERY = 2.0  # seconds
_TAIL_DOF = 6  # of the Student's t that proposes independent jumps
_MOST_NUMBERS = 2e8  # in a chain


def sample(
    case: Case | str | Path | Problem,
    *,
    seed: int = 0,
    max_steps: int = 5000,
    checkpoint: str | Path | None = None,
    keep_checkpoint: bool = False,
    progress: bool = False,
) -> Result:
    """Sample the posterior with emcee until it has converged.

    Args:
        case: A case with a record or measurements, the path of its file, or a `Problem`.
        seed: The same seed gives the same result.
        max_steps: Sampling stops here even if it has not converged, which the result then says.
        checkpoint: A folder from which a run that was stopped, or met its limit, resumes.
        keep_checkpoint: Keep that of a run which has converged too, until its result is saved.
        progress: Show a bar on standard error.

    Returns:
        As `fit` does, with intervals from the samples, the `chain`, and its convergence under `posterior`.

    Raises:
        InputError: The case, an argument or the checkpoint cannot be used, or nothing is fitted.
        FitError: The model cannot be solved, or the walkers find no room to start.
    """
    from rich.console import Console
    from rich.progress import Progress as Bar

    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: {seed!r} cannot seed the sampler. Give a whole number, 0 or more.")
    problem = as_problem(case)
    if not problem.names:
        message = 'all are held, so there is nothing to sample. Write "fit".'
        raise problem.forward.case.error("[parameters]", message)
    walkers = max(16, 4 * len(problem.names))
    most = int(_MOST_NUMBERS / (_ENSEMBLES * walkers * len(problem.names)))
    if not 10 <= max_steps <= most:
        raise InputError(f"max_steps: {max_steps} is out of range. Give 10 to {most}.")
    file = None if checkpoint is None else checkpoint_file(Path(checkpoint), problem, int(seed), walkers)
    with Bar(console=Console(stderr=True), disable=not progress) as bar, threadpool_limits(1, "blas"):
        task = bar.add_task("Sampling", total=None)
        run, state = _run(problem, int(seed), walkers, max_steps, file, partial(bar.update, task))
        kept = _kept(run)
        result = summarise(problem.solution, "mcmc", kept.reshape(-1, kept.shape[-1]))
    if state.shortfalls:
        remedy = "Raise max_steps (--max-steps), or hold the parameters that the record cannot determine."
        message = f"Sampling met its limit of {max_steps} steps: {'; '.join(state.shortfalls)}. {remedy}"
        result = replace(result, warnings=(*result.warnings, Diagnostic("not-converged", message)))
    elif file and not keep_checkpoint:
        file.unlink(missing_ok=True)
    si = kept.reshape(len(kept), -1, kept.shape[-1]) * problem.misfit.unit + problem.misfit.origin
    shape = {"discarded": len(run.chain) - len(kept), "ensembles": _ENSEMBLES, "walkers": walkers}
    return replace(
        result,
        run=result.run | {"seed": int(seed)},
        posterior=plain({"converged": not state.shortfalls} | asdict(state) | shape),
        chain=dict(zip(problem.names, np.ascontiguousarray(si.T), strict=True)),
        spent_checkpoint=file if keep_checkpoint and not state.shortfalls else None,
    )


def _run(
    problem: Problem, seed: int, walkers: int, limit: int, file: Path | None, report: Callable[..., None]
) -> tuple[Progress, Convergence]:
    shape = (0, _ENSEMBLES, walkers)
    run = Progress(np.empty((*shape, len(problem.names))), np.empty(shape))
    if file and file.exists():
        run = resume(file, problem) or run
    saved = -np.inf
    while True:
        steps = len(run.chain)
        if steps:
            state = diagnose(_kept(run))
            if not state.shortfalls or steps >= limit:
                report(completed=steps, total=steps)
                if file and not state.shortfalls:
                    save_checkpoint(file, run)
                return run, state
            wanted = run.restart + int(LEAST_LENGTH * state.autocorrelation_time / 0.8)
            report(completed=steps, total=min(limit, max(wanted, steps + _BLOCK)))
        # Blocks grow with the chain, so that looking at it stays a small part of the cost.
        block = _BLOCK * (1 + steps // 500)
        # Only whole blocks are saved, so that a run which met its limit resumes as if it had none.
        if file and steps and (time.monotonic() - saved > _SAVE_EVERY or steps + block >= limit):
            save_checkpoint(file, run)
            saved = time.monotonic()
        run = _advance(problem, run, seed, min(block, limit - steps))


def _kept(run: Progress) -> Array:
    """The chain less its burn-in: the first fifth since the last restart."""
    return run.chain[run.restart + (len(run.chain) - run.restart) // 5 :]


def _advance(problem: Problem, run: Progress, seed: int, steps: int) -> Progress:
    """One more block for each ensemble. It depends on the chain so far and the seed alone."""
    import emcee

    done, _, walkers, count = run.chain.shape
    chains, log_probs, restart = [], [], run.restart
    for ensemble in range(_ENSEMBLES):
        rng = np.random.default_rng([seed, ensemble, done])
        if done:
            start = run.chain[-1, ensemble].copy()
            stuck = stuck_walkers(run.chain[-_BLOCK:, ensemble], run.log_prob[-_BLOCK:, ensemble])
            history = _kept(run)[:, ensemble][:, ~stuck].reshape(-1, count)
            if stuck.any():
                start[stuck] = history[rng.integers(len(history), size=stuck.sum())]
                restart = done
            centre, covariance = history.mean(axis=0), np.atleast_2d(np.cov(history.T))
        else:
            start = _scatter(problem, rng, walkers)
            centre, covariance = problem.best, problem.covariance
        # Jumps cross a near-normal posterior in a step or two; differential evolution follows any other.
        moves = [(emcee.moves.MHMove(_jumps(centre, covariance)), 0.6), (emcee.moves.DEMove(), 0.4)]
        sampler = emcee.EnsembleSampler(walkers, count, problem.log_prob, moves=moves, vectorize=True)
        random_state = np.random.RandomState(rng.integers(2**32)).get_state()
        sampler.run_mcmc(emcee.State(start, random_state=random_state), steps, skip_initial_state_check=True)
        chains.append(sampler.get_chain())
        log_probs.append(sampler.get_log_prob())
    chain, log_prob = np.stack(chains, axis=1), np.stack(log_probs, axis=1)
    return Progress(np.concatenate((run.chain, chain)), np.concatenate((run.log_prob, log_prob)), restart)


def stuck_walkers(chain: Array, log_prob: Array) -> Mask:
    """Those that stayed all through (steps, walkers) where a sound walker would hardly ever be."""
    count = chain.shape[-1]
    # A normal posterior's log-density has a standard deviation of √(count/2).
    return log_prob.max(axis=0) < np.median(log_prob) - 6 - 3 * np.sqrt(count / 2)


def _root(covariance: Array) -> Array:
    """The Cholesky factor L, with LLᵀ = C, taken of the correlations so that scales do not matter."""
    sd = np.sqrt(np.diag(covariance)) + 1e-150
    return np.linalg.cholesky(covariance / np.outer(sd, sd) + 1e-12 * np.eye(len(sd))) * sd[:, None]


def _scatter(problem: Problem, rng: np.random.Generator, walkers: int) -> Array:
    """Starts (walkers, p) about the best fit and the other local minima, drawn closer in until each is plausible."""
    minima = np.vstack((problem.best, problem.solution.local_minima))
    centres = minima[rng.integers(len(minima), size=walkers)]
    start, root = centres.copy(), _root(problem.covariance)
    lowest = problem.log_prob(problem.best) - 10 - 2 * len(root)
    waiting = np.ones(walkers, bool)
    for attempt in range(200):
        trials = centres + 0.85**attempt * rng.standard_normal(start.shape) @ root.T
        # Mirrored in a bound, so that a best fit on one still has walkers around it.
        trials = problem.misfit.low + np.abs(trials - problem.misfit.low)
        trials = problem.misfit.high - np.abs(problem.misfit.high - trials)
        start[waiting] = trials[waiting]
        waiting[waiting] = ~(np.asarray(problem.log_prob(start[waiting])) > lowest)
        if not waiting.any():
            return start
    raise FitError(
        "The sampler found no room to start around the best fit. Hold the parameters that are at a bound."
    )


def _jumps(centre: Array, covariance: Array) -> Callable[[Array, np.random.RandomState], tuple[Array, Array]]:
    """An independence proposal (Tierney 1994) from a multivariate Student's t, with tails heavier than the posterior's.

        log q(x) = −(ν + p)/2 · log(1 + (x − centre)ᵀ C⁻¹ (x − centre) / ν)

    It takes the walkers (walkers, p), and returns their proposals and the log Hastings ratios log q(old) − log q(new).
    """
    root = _root(covariance)
    inverse = np.linalg.inv(root)

    def log_density(x: Array) -> Array:
        distance = (((x - centre) @ inverse.T) ** 2).sum(axis=1)
        return -(_TAIL_DOF + len(centre)) / 2 * np.log1p(distance / _TAIL_DOF)

    def propose(x: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        reach = np.sqrt(_TAIL_DOF / random.chisquare(_TAIL_DOF, (len(x), 1)))
        new = centre + reach * random.standard_normal(x.shape) @ root.T
        return new, log_density(x) - log_density(new)

    return propose
