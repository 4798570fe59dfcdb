"""Several runs as one forward model, with some of their parameters in common."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calib.core import Ordering, Parameter, Point
from calib.forward.base import Forward
from models.common import Array, Values


@dataclass(frozen=True)
class Link:
    """A run's parameter as a weighted mean of joint ones: an arithmetic mean, or else a geometric one."""

    weights: Mapping[str, float]
    geometric: bool = False
    # Equal for two parameters that are shared among the same runs in the same way.
    scope: Hashable = None

    @property
    def source(self) -> str:
        """The joint parameter, where there is just one."""
        (name,) = self.weights
        return name

    def value(self, point: Point) -> Values:
        if self.geometric:
            return np.exp(sum(weight * np.log(point[name]) for name, weight in self.weights.items()))
        return sum(weight * point[name] for name, weight in self.weights.items())


@dataclass(frozen=True)
class Member:
    """One run, and where each of its free parameters comes from."""

    forward: Forward
    links: Mapping[str, Link]

    def point(self, joint: Point) -> dict[str, Values]:
        """Where a law leaves the run's own bounds, the run stays on them."""
        return {
            p.name: np.clip(self.links[p.name].value(joint), p.low, p.high) if p.free else p.value
            for p in self.forward.parameters
        }

    def predict(self, joint: Point) -> Array:
        point = self.point(joint)
        if not any(np.ndim(value) for value in point.values()):
            return self.forward.predict(point)
        # Most rows of a Jacobian move another run's parameter, and so are all one solve for this run.
        table = np.column_stack(np.broadcast_arrays(*(point[name] for name in self.links)))
        distinct, rows = np.unique(table, axis=0, return_inverse=True)
        predicted = self.forward.predict(point | dict(zip(self.links, distinct.T, strict=True)))
        return predicted[rows.ravel() % len(predicted)]

    def orderings(self) -> list[Ordering]:
        """The run's own in joint names, where all their terms are shared alike and so can change places."""
        found = []
        for ordering in self.forward.orderings:
            terms = [term for term in ordering if term[0] in self.links]
            renamed = tuple(tuple(n for name in term for n in self.links[name].weights) for term in terms)
            links = [self.links[name] for term in terms for name in term]
            if len({link.scope for link in links}) == 1 and len(links[0].weights) == 1:
                found.append(renamed)
        return found


@dataclass(frozen=True, kw_only=True)
class Joint(Forward):
    """The runs' channels end to end, named "RUN/CHANNEL". The parameters start near the best fit."""

    members: Mapping[str, Member]

    @classmethod
    def of(cls, members: Mapping[str, Member], parameters: tuple[Parameter, ...]) -> "Joint":
        return cls(
            case=next(iter(members.values())).forward.case.replace(title="The joint fit"),
            parameters=parameters,
            channels=tuple(
                replace(channel, name=f"{run}/{channel.name}")
                for run, member in members.items()
                for channel in member.forward.channels
            ),
            orderings=tuple(dict.fromkeys(o for member in members.values() for o in member.orderings())),
            settled=True,
            members=members,
        )

    def predict(self, point: Point) -> Array:
        parts = [member.predict(point) for member in self.members.values()]
        sets = max(map(len, parts))
        return np.concatenate([np.broadcast_to(part, (sets, part.shape[1])) for part in parts], axis=1)

    def groups(self) -> list[tuple[str, list[str]]]:
        """Each parameter that several runs have in common, by one value or by one law, with those runs."""
        links = [
            (run, name, link) for run, member in self.members.items() for name, link in member.links.items()
        ]
        # The runs between the two ends of a law join those at either end.
        ends = {
            end: tuple(link.weights) for *_, link in links if len(link.weights) > 1 for end in link.weights
        }
        groups: dict[tuple[str, ...], list[str]] = {}
        for run, name, link in links:
            first = next(iter(link.weights))
            groups.setdefault((name, *ends.get(first, [first])), []).append(run)
        return [(name, runs) for (name, *_), runs in groups.items() if len(runs) > 1]

    def finer(self) -> "Joint | None":
        members = {
            run: replace(member, forward=finer)
            for run, member in self.members.items()
            if (finer := member.forward.finer())
        }
        return replace(self, members={**self.members, **members}) if members else None

    def other_grids(self, point: Point) -> list["Joint"]:
        rough = {
            run: found for run, m in self.members.items() if (found := m.forward.other_grids(m.point(point)))
        }
        changes = (
            {run: replace(self.members[run], forward=f) for run, f in zip(rough, row, strict=True)}
            for row in zip(*rough.values(), strict=True)
        )
        return [replace(self, members={**self.members, **changed}) for changed in changes]

    def affordable(self, point: Point) -> bool:
        return all(member.forward.affordable(member.point(point)) for member in self.members.values())

    def noise_floor(self, best: Point) -> list[float]:
        return [noise for m in self.members.values() for noise in m.forward.noise_floor(m.point(best))]

    def reconciled(self, point: Point, noisier: float = 1.0) -> "Joint":
        members = {
            run: replace(member, forward=forward)
            for run, member in self.members.items()
            if (forward := member.forward.reconciled(member.point(point), noisier)) is not member.forward
        }
        return replace(self, members={**self.members, **members}) if members else self

    @property
    def grid(self) -> dict[str, Any]:
        grids = [member.forward.grid for member in self.members.values() if member.forward.grid]
        return {
            "reaches": max((grid["reaches"] for grid in grids), default=0),
            "chosen": all(grid["chosen"] for grid in grids),
        }
