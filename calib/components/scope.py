"""How a named pipe or device keeps its parameters apart: "a" within it is "test.a" in the line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates
from calib.core import Bounds, Curves, Diagnostic, InputError, Point, join_name
from models.common import Array, Values

T = TypeVar("T")


@dataclass(frozen=True)
class Scope:
    """The one [pipe] of a case has no name, and its keys are the line's own.

    Attributes:
        place: How an error names its table.
        names: The line's name for each of its keys. One that it shares with another part bears that part's name.
    """

    name: str
    place: str
    names: Mapping[str, str]

    def name_of(self, key: str) -> str:
        return self.names.get(key) or join_name(self.name, key)

    def specification(self, spec: Specification) -> Specification:
        if not self.name:
            return spec

        def error(place: str, message: str) -> InputError:
            if place.startswith(("[model]", "[fluid]")):
                return spec.error(place, message)
            key = place.removeprefix("[pipe] ").removeprefix("[parameters] ")
            return spec.error(
                f"{self.place} {key}", message.replace(" under [parameters]", "").replace("[pipe]", "it")
            )

        return replace(spec, settings=self.view(spec.settings), error=error)

    def view(self, values: Mapping[str, T]) -> dict[str, T]:
        """The line's values by this part's keys."""
        if not self.name:
            return values  # type: ignore[return-value]
        return {key: values[name] for key, name in self.names.items() if name in values}

    def own(self, values: Mapping[str, T]) -> dict[str, T]:
        """This part's values by the line's names, but for those that it shares."""
        return {
            self.name_of(key): values[key] for key in values if self.name_of(key) == join_name(self.name, key)
        }

    def estimates(self, seen: InitialEstimates) -> InitialEstimates:
        known = {**seen.known, **self.view(seen.known)}
        return replace(seen, known=known, settings=self.view(seen.settings))


class Scoped(Component):
    """Components of one part, as the line sees them."""

    def __init__(self, scope: Scope, *parts: Component) -> None:
        self.scope, self.parts = scope, parts
        terms = [
            tuple(join_name(scope.name, key) for key in term) for part in parts for term in part.ordering
        ]
        self.ordering = tuple(terms)

    def view(self, point: Point) -> Point:
        return self.scope.view(point)

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        seen = self.scope.estimates(seen)
        return self.scope.own({key: ends for part in self.parts for key, ends in part.bounds(seen).items()})

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        seen = self.scope.estimates(seen)
        return self.scope.own(
            {key: row for part in self.parts for key, row in part.guesses(seen, draws).items()}
        )

    def derived(self, point: Point) -> dict[str, Values]:
        view = self.view(point)
        return self.scope.own(
            {key: value for part in self.parts for key, value in part.derived(view).items()}
        )

    def curves(self, seen: InitialEstimates, point: Point, best: Point) -> dict[str, Curves]:
        views = self.view(point), self.view(best)
        return self.scope.own({key: c for part in self.parts for key, c in part.curves(seen, *views).items()})

    def diagnostics(self, point: Point) -> Iterator[Diagnostic]:
        for found in (found for part in self.parts for found in part.diagnostics(self.view(point))):
            yield (
                replace(found, message=f'"{self.scope.name}": {found.message}') if self.scope.name else found
            )
