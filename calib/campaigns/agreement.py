"""Checks on what the runs of a joint fit were made to share."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc

from calib.campaigns.laws import covariance_between
from calib.core import Diagnostic, define
from calib.forward.joint import Joint
from calib.inference.calibration import Solution
from calib.inference.checks import on_bounds
from calib.result import Result

# Runs contradict each other when so large a difference is less likely than this.
_UNLIKELY = 1e-3
# Two fits of one value may differ by these shares of its error and of its size, just by where each stopped.
_OF_ERROR, _OF_SIZE = 0.1, 1e-4


def contradictions(joint: Joint, alone: Mapping[str, Result]) -> Iterator[tuple[list[str], Diagnostic]]:
    """Each group of runs whose separate fits disagree on something that they share, by Cochran's Q test."""
    for name, runs in joint.groups():
        links = [joint.members[run].links[name] for run in runs]
        sources = dict.fromkeys(source for link in links for source in link.weights)
        if (dof := len(runs) - len(sources)) < 1:
            continue
        design = np.array([[link.weights.get(source, 0.0) for source in sources] for link in links])
        results = [alone[run] for run in runs]
        values = np.array([result.best[name] for result in results])
        covariance = covariance_between(results, [np.array(r.names) == name for r in results])
        covariance += np.diag(_OF_ERROR**2 * np.diag(covariance) + (_OF_SIZE * values) ** 2 + 1e-100)
        found = values
        if links[0].geometric and values.min() > 0:
            found, covariance = np.log(values), covariance / np.outer(values, values)
        whitened = np.linalg.solve(np.linalg.cholesky(covariance), np.column_stack((design, found)))
        squares = np.linalg.lstsq(whitened[:, :-1], whitened[:, -1], rcond=None)[1].sum()
        if chdtrc(dof, squares) < _UNLIKELY:
            unit = define(name).shown_unit
            listed = ", ".join(f"{v / unit.size:.4g} in {run}" for run, v in zip(runs, values, strict=True))
            titled = f"{name} ({unit.name})" if unit.name else name
            message = (
                f"Fitted apart, {titled} is {listed}. These miss any one {'law' if len(sources) > 1 else 'value'} "
                f"by {(squares / dof) ** 0.5:.1f} times their errors, so the joint fit's intervals are too narrow "
                f"and its values off. Fit {name} apart, or check those cases."
            )
            yield runs, Diagnostic("shared-conflict", message)


def borrowed_bounds(solution: Solution) -> Iterator[tuple[str, str, Diagnostic]]:
    """Each run, with its parameter, that rests on a joint parameter which another run's bound has stopped."""
    assert isinstance(solution.misfit.forward, Joint)
    members, best = solution.misfit.forward.members, solution.misfit.point(solution.best)
    for joint, side in on_bounds(solution):
        source = joint.name
        uses = {run: n for run, m in members.items() for n, link in m.links.items() if source in link.weights}
        name = next(iter(uses.values()))
        room = {
            run: best[source] - p.low if side == "lower" else p.high - best[source]
            for run in uses
            for p in members[run].forward.parameters
            if p.name == name and len(members[run].links[name].weights) == 1
        }
        owner = min(room, key=lambda run: room[run])
        message = (
            f"{name} is fitted jointly, and ended on the {side} bound that it has in {owner}, so it is a limit "
            f'only. Move its "{"min" if side == "lower" else "max"}" there, or fit it apart.'
        )
        for run in (run for run in uses if room.get(run) != room[owner]):
            yield run, name, Diagnostic("at-bound", message)
