"""Markov-chain Monte Carlo on log p(x) = −χ²(x)/2, with emcee, until it has converged.

Two independent ensembles mix an independence sampler with differential evolution. They advance in blocks, and each
block adapts its proposal to the chain so far. A chain is (steps, ensembles, walkers, parameters), in working units.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from calib.case import Case
from calib.core import Diagnostic, FitError, InputError, plain, working
from calib.inference.checkpoint import Progress, checkpoint_file, resume, save_checkpoint
from calib.inference.convergence import LEAST_LENGTH, Convergence, diagnose
from calib.inference.problem import Problem, as_problem
from calib.inference.proposals import Shape, jumps, root_of, shape_of
from calib.inference.summary import summarise
from calib.result import Result
from models.common import Array, Mask

_ENSEMBLES = 2
# Every walker must run for many autocorrelation times, so more than differential evolution needs only cost solves.
_LEAST_WALKERS = 12
# Steps before the first look at the chain, and between later ones. Those grow by a tenth of the chain, so that
# looking stays a small part of the cost.
_FIRST_BLOCK, _BLOCK, _GROWTH = 20, 10, 10
_STUCK_STEPS = 50
_SAVE_EVERY = 2.0  # seconds
_MOST_NUMBERS = 2e8  # in a chain


def sample(
    case: Case | str | Path | Problem,
    *,
    refine: bool = False,
    seed: int = 0,
    max_steps: int = 5000,
    checkpoint: str | Path | None = None,
    keep_checkpoint: bool = False,
    progress: bool | None = None,
) -> Result:
    """Sample the posterior with emcee until it has converged.

    Args:
        case: A case with a record or measurements, the path of its file, or a `Problem`.
        refine: First add the effects that the record shows, as `fit` does.
        seed: The same seed gives the same result.
        max_steps: Sampling stops here even if it has not converged, which the result then says.
        checkpoint: A folder from which a run that was stopped, or met its limit, resumes.
        keep_checkpoint: Keep that of a run which has converged too, until its result is saved.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        As `fit` does, with intervals from the samples, the `chain`, and its convergence under `posterior`.

    Raises:
        InputError: The case, an argument or the checkpoint cannot be used, or nothing is fitted.
        FitError: The model cannot be solved, or the walkers find no room to start.
    """
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: {seed!r} cannot seed the sampler. Give a whole number, 0 or more.")
    with working("Fitting", progress):
        problem = as_problem(case, refine)
    if not problem.names:
        message = 'all are held, so there is nothing to sample. Write "fit".'
        raise problem.forward.case.error("[parameters]", message)
    walkers = max(_LEAST_WALKERS, 2 * len(problem.names) + 2)
    most = int(_MOST_NUMBERS / (_ENSEMBLES * walkers * len(problem.names)))
    if not 10 <= max_steps <= most:
        raise InputError(f"max_steps: {max_steps} is out of range. Give 10 to {most}.")
    file = None if checkpoint is None else checkpoint_file(Path(checkpoint), problem, int(seed))
    with _resumable(file), working("Sampling", progress) as task, threadpool_limits(1, "blas"):
        run, state = _run(problem, int(seed), walkers, max_steps, file, task.reach)
        kept = _kept(run)
        result = summarise(problem.solution, "mcmc", kept.reshape(-1, kept.shape[-1]))
    if state.shortfalls:
        remedy = "Raise max_steps (--max-steps), or hold the parameters that the record cannot determine."
        message = f"Sampling met its limit of {max_steps} steps: {'; '.join(state.shortfalls)}. {remedy}"
        result = replace(result, warnings=(*result.warnings, Diagnostic("not-converged", message)))
    elif file and not keep_checkpoint:
        file.unlink(missing_ok=True)
    si = kept.reshape(len(kept), -1, kept.shape[-1]) * problem.misfit.unit + problem.misfit.origin
    shape = {"discarded": len(run.chain) - len(kept), "ensembles": _ENSEMBLES, "walkers": kept.shape[2]}
    return replace(
        result,
        run=result.run | {"seed": int(seed)},
        posterior=plain({"converged": not state.shortfalls} | asdict(state) | shape),
        chain=dict(zip(problem.names, np.ascontiguousarray(si.T), strict=True)),
        spent_checkpoint=file if keep_checkpoint and not state.shortfalls else None,
    )


@contextmanager
def _resumable(file: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as stop:
        if file and file.exists():
            stop.add_note(f"Run the same again to resume from the checkpoint in {file.parent}.")
        raise


def _run(
    problem: Problem,
    seed: int,
    walkers: int,
    limit: int,
    file: Path | None,
    report: Callable[[int, int], None],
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
                report(steps, steps)
                if file and not state.shortfalls:
                    save_checkpoint(file, run)
                return run, state
            wanted = run.restart + int(LEAST_LENGTH * state.autocorrelation_time / 0.8)
            report(steps, min(limit, max(wanted, steps + _BLOCK)))
        block = _BLOCK * (1 + steps // (_GROWTH * _BLOCK)) if steps else _FIRST_BLOCK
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
            start, known = run.chain[-1, ensemble].copy(), run.log_prob[-1, ensemble].copy()
            stuck = stuck_walkers(run.chain[-_STUCK_STEPS:, ensemble], run.log_prob[-_STUCK_STEPS:, ensemble])
            kept = _kept(run)[:, ensemble][:, ~stuck]
            history = kept.reshape(-1, count)
            if stuck.any():
                start[stuck] = history[rng.integers(len(history), size=stuck.sum())]
                restart, known = done, None
            shape = shape_of(history, run.log_prob[-len(kept) :, ensemble][:, ~stuck].ravel())
        else:
            start, known = _scatter(problem, rng, walkers), None
            shape = Shape(problem.best, problem.covariance)
        jump = emcee.moves.MHMove(jumps(shape, problem.misfit.allows))
        moves = [(jump, shape.share), (emcee.moves.DEMove(), 1 - shape.share)]
        sampler = emcee.EnsembleSampler(walkers, count, problem.log_prob, moves=moves, vectorize=True)
        sampler.log_prob_fn = problem.log_prob  # emcee's wrapper prints a traceback, even on Ctrl-C
        random_state = np.random.RandomState(rng.integers(2**32)).get_state()
        state = emcee.State(start, log_prob=known, random_state=random_state)
        sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        chains.append(sampler.get_chain())
        log_probs.append(sampler.get_log_prob())
    chain, log_prob = np.stack(chains, axis=1), np.stack(log_probs, axis=1)
    return Progress(np.concatenate((run.chain, chain)), np.concatenate((run.log_prob, log_prob)), restart)


def stuck_walkers(chain: Array, log_prob: Array) -> Mask:
    """Those that stayed all through (steps, walkers) where a sound walker would hardly ever be."""
    count = chain.shape[-1]
    # A normal posterior's log-density has a standard deviation of √(count/2).
    return log_prob.max(axis=0) < np.median(log_prob) - 6 - 3 * np.sqrt(count / 2)


def _scatter(problem: Problem, rng: np.random.Generator, walkers: int) -> Array:
    """Starts (walkers, p) about the best fit and the other local minima, drawn closer in until each is plausible."""
    minima = np.vstack((problem.best, problem.solution.local_minima))
    centres = minima[rng.integers(len(minima), size=walkers)]
    start, root = centres.copy(), root_of(problem.covariance)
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
