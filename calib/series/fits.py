"""The two kinds of work that a campaign hands out. Each takes cases by name and gives results by name."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.case import Case
from calib.covariance import principal_axes
from calib.forward.joint import Joint, Member
from calib.inference.least_squares import fit
from calib.inference.sampling import sample
from calib.inference.summary import summarise
from calib.problem import Problem
from calib.result.result import Result
from calib.series.agreement import borrowed_bounds, contradictions
from calib.series.sharing import Sharing, join
from models.common import Array


def fit_apart(cases: Mapping[str, Case], seed: int | None) -> dict[str, Result]:
    """By least squares, or with a seed by sampling."""
    return {run: fit(case) if seed is None else sample(case, seed=seed) for run, case in cases.items()}


def fit_together(
    cases: Mapping[str, Case], seed: int | None, alone: Mapping[str, Result], sharing: Sharing
) -> dict[str, Result]:
    """One fit of all the runs, and each run's part of it."""
    problem = Problem(join(cases, alone, sharing))
    assert isinstance(problem.forward, Joint)
    sampled = None if seed is None else sample(problem, seed=seed)
    unit = problem.misfit.unit
    covariance = sampled.covariance / np.outer(unit, unit) if sampled else problem.covariance
    root = principal_axes(covariance).T

    results, groups = {}, problem.forward.groups()
    for run, member in problem.forward.members.items():
        part = _Part(problem, member)
        result = _sampled(part, sampled) if sampled else summarise(part, "least-squares")
        joint = {
            "runs": list(cases),
            "shared": {name: scope for name, scope in sharing.scopes.items() if name in member.links},
            "tied": [name for name, runs in groups if run in runs and name not in sharing.scopes],
            # Times another run's, transposed, this gives the covariance between the two runs' parameters.
            "root": (part.misfit.unit[:, None] * part.carry(root.T).T).tolist(),
        }
        shared = ", ".join(joint["shared"]) or "nothing"
        note = f"One of {len(cases)} runs fitted jointly, sharing {shared}."
        if joint["tied"]:
            note += f" Tied, as one measurement of the pipe: {', '.join(joint['tied'])}."
        notes = {"notes": [*result.run["notes"], note]}
        results[run] = replace(result, details=result.details | {"joint": joint}, run=result.run | notes)
    for runs, caution in contradictions(problem.forward, alone):
        results |= {run: replace(results[run], warnings=(*results[run].warnings, caution)) for run in runs}
    for run, name, caution in borrowed_bounds(problem):
        result, estimate = results[run], results[run].parameters[name]
        limit = {name: estimate if sampled else replace(estimate, stderr=None)}
        results[run] = replace(
            result, parameters=result.parameters | limit, warnings=(*result.warnings, caution)
        )
    return results


class _Part(Problem):
    """One run's problem, whose best fit and errors are not found but taken from the joint fit."""

    def __init__(self, whole: Problem, member: Member) -> None:
        self.whole, self.member = whole, member
        super().__init__(member.forward)

    def _calibrate(self) -> None:
        whole = self.whole
        self.best = self.misfit.vector(self.member.point(whole.misfit.point(whole.best)))
        self.covariance = self.carry(self.carry(whole.covariance).T)
        self.noise, self.converged = whole.noise, whole.converged
        self.rivals = np.empty((0, len(self.names)))
        self.grid_shifts, self.input_errors = (
            self._linked(whole.grid_shifts),
            self._linked(whole.input_errors),
        )

    def _linked(self, amounts: dict[str, float]) -> dict[str, float]:
        """Small amounts of the joint parameters, as amounts of this run's."""
        return {
            name: amount
            for name, link in self.member.links.items()
            if (amount := sum(weight * amounts.get(source, 0.0) for source, weight in link.weights.items()))
        }

    def carry(self, moves: Array) -> Array:
        """Rows of small changes in the joint parameters, as changes in this run's."""
        steps = 1e-3 * np.sqrt(np.diag(self.whole.covariance))
        moved = np.array([self._own(self.whole.best + step) for step in np.diag(steps)])
        return moves @ ((moved - self._own(self.whole.best)) / steps[:, None])

    def _own(self, x: Array) -> Array:
        """Not held within this run's bounds, where it would seem to have no error."""
        joint = self.whole.misfit.point(x)
        return self.misfit.vector({name: link.value(joint) for name, link in self.member.links.items()})


def _sampled(part: _Part, whole: Result) -> Result:
    assert whole.chain
    drawn = part.member.point(whole.chain)
    chain = {name: np.asarray(drawn[name]) for name in part.names}
    samples = part.misfit.vector({name: draws.ravel() for name, draws in chain.items()})
    at = part.misfit.vector(part.member.point(whole.best))
    result = summarise(part, "mcmc", samples, at) if part.names else summarise(part, "mcmc")
    unsettled = [c for c in whole.warnings if c.code == "not-converged" and c not in result.warnings]
    return replace(
        result,
        warnings=(*result.warnings, *unsettled),
        run=result.run | {"seed": whole.run["seed"]},
        posterior=whole.posterior,
        chain=chain or None,
    )
