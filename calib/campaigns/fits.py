"""The two kinds of work that a campaign hands out. Each takes cases by name and gives results by name."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from calib.campaigns.agreement import borrowed_bounds, contradictions
from calib.campaigns.sharing import Sharing, join
from calib.case import Case
from calib.core import principal_axes
from calib.forward.joint import Joint, Member
from calib.inference.calibration import Solution
from calib.inference.least_squares import fit
from calib.inference.problem import Problem
from calib.inference.sampling import sample
from calib.inference.summary import summarise
from calib.problem import Misfit, Noise, Objective, channel_weights
from calib.result import Result
from models.common import Array


def fit_apart(
    cases: Mapping[str, Case], seed: int | None, checkpoint: Path | None = None
) -> dict[str, Result]:
    """By least squares, or with a seed by sampling, which resumes from the folder `checkpoint`."""
    if seed is None:
        return {run: fit(case) for run, case in cases.items()}
    return {
        run: sample(case, seed=seed, checkpoint=checkpoint, keep_checkpoint=True)
        for run, case in cases.items()
    }


def fit_together(
    cases: Mapping[str, Case],
    seed: int | None,
    alone: Mapping[str, Result],
    sharing: Sharing,
    checkpoint: Path | None = None,
) -> dict[str, Result]:
    """One fit of all the runs, and each run's part of it."""
    problem = Problem(join(cases, alone, sharing))
    assert isinstance(problem.forward, Joint)
    sampled = (
        None if seed is None else sample(problem, seed=seed, checkpoint=checkpoint, keep_checkpoint=True)
    )
    unit = problem.misfit.unit
    covariance = sampled.covariance / np.outer(unit, unit) if sampled else problem.covariance
    root = principal_axes(covariance).T

    results, groups = {}, problem.forward.groups()
    for run, member in problem.forward.members.items():
        part = _part(problem.solution, member)
        result = _sampled(part, member, sampled) if sampled else summarise(part, "least-squares")
        joint = {
            "runs": list(cases),
            "shared": {name: scope for name, scope in sharing.scopes.items() if name in member.links},
            "tied": [name for name, runs in groups if run in runs and name not in sharing.scopes],
            # Times another run's, transposed, this gives the covariance between the two runs' parameters.
            "root": (part.misfit.unit[:, None] * _carry(problem.solution, member, root.T).T).tolist(),
        }
        shared = ", ".join(joint["shared"]) or "nothing"
        note = f"One of {len(cases)} runs fitted jointly, sharing {shared}."
        if joint["tied"]:
            note += f" Tied, as one measurement of the pipe: {', '.join(joint['tied'])}."
        notes = {"notes": [*result.run["notes"], note]}
        results[run] = replace(result, details=result.details | {"joint": joint}, run=result.run | notes)
    for runs, diagnostic in contradictions(problem.forward, alone):
        results |= {run: replace(results[run], warnings=(*results[run].warnings, diagnostic)) for run in runs}
    for run, name, diagnostic in borrowed_bounds(problem.solution):
        result, estimate = results[run], results[run].parameters[name]
        limit = {name: estimate if sampled else replace(estimate, stderr=None)}
        warnings = (*result.warnings, diagnostic)
        results[run] = replace(result, parameters=result.parameters | limit, warnings=warnings)
    return results


def _carry(whole: Solution, member: Member, moves: Array) -> Array:
    """Rows of small changes in the joint parameters, as changes in a run's own, in working units."""
    steps = 1e-3 * np.sqrt(np.diag(whole.covariance))
    joint = whole.misfit.point(whole.best + np.vstack((0 * steps, np.diag(steps))))
    # Not held within the run's bounds, where it would seem to have no error.
    own = Misfit(member.forward).vector({name: link.value(joint) for name, link in member.links.items()})
    if not member.links:
        return moves[:, :0]
    return moves @ ((own[1:] - own[:1]).reshape(len(steps), -1) / steps[:, None])


def _part(whole: Solution, member: Member) -> Solution:
    """One run's solution, whose best fit and errors are taken from the joint fit."""

    def linked(amounts: dict[str, float]) -> dict[str, float]:
        sums = {
            name: sum(w * amounts.get(s, 0.0) for s, w in link.weights.items())
            for name, link in member.links.items()
        }
        return {name: amount for name, amount in sums.items() if amount}

    misfit = Misfit(member.forward)
    best = misfit.vector(member.point(whole.misfit.point(whole.best)))
    covariance = _carry(whole, member, _carry(whole, member, whole.covariance).T)
    weights = channel_weights(member.forward.channels, misfit.residuals(best)[0], len(best))
    objective = Objective(misfit, Noise.independent(weights, whole.objective.noise.dof))
    shifts = linked(whole.grid_shifts), linked(whole.input_shifts)
    return Solution(objective, best, covariance, best[None], whole.converged, *shifts)


def _sampled(part: Solution, member: Member, whole: Result) -> Result:
    assert whole.chain
    drawn = member.point(whole.chain)
    chain = {name: np.asarray(drawn[name]) for name in part.misfit.names}
    samples = part.misfit.vector({name: draws.ravel() for name, draws in chain.items()})
    at = part.misfit.vector(member.point(whole.best))
    result = summarise(part, "mcmc", samples, at) if part.misfit.names else summarise(part, "mcmc")
    unsettled = [c for c in whole.warnings if c.code == "not-converged" and c not in result.warnings]
    return replace(
        result,
        warnings=(*result.warnings, *unsettled),
        run=result.run | {"seed": whole.run["seed"]},
        posterior=whole.posterior,
        chain=chain or None,
        spent_checkpoint=whole.spent_checkpoint,
    )
