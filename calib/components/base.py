"""What a component is built from, and what it can offer."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from calib.components.estimates import Draws, InitialEstimates
from calib.components.sections import Model
from calib.core.definitions import define
from calib.core.diagnostics import Diagnostic
from calib.core.errors import InputError
from calib.core.parameters import Bounds, Curves, Ordering, Point
from calib.core.settings import Setting
from models.common import Array, Values
from models.liquid import Liquid


@dataclass(frozen=True)
class Specification:
    """What a case says of its model. Components add their defaults to `settings`, and drop what is unused.

    `error(place, message)` makes an error that names the case's file.
    """

    model: Model
    liquid: Liquid
    settings: dict[str, Setting]
    error: Callable[[str, str], InputError]

    def need(self, name: str, why: str = "") -> None:
        if name not in self.settings:
            remedy = f'Give the {define(name).meaning}, or write {name} = "fit".'
            raise self.error(f"[parameters] {name}", f"missing{why}. {remedy}")

    def drop(self, name: str, why: str) -> None:
        """Leave out a setting that this model has no use for. To fit it would be a mistake."""
        if name in self.settings and self.settings.pop(name).value is None:
            raise self.error(name, f"it cannot be fitted, since {why}. Remove it.")


class Component:
    """A part of the rig. Making one checks what the case says of it. Each method here is optional."""

    ordering: Ordering = ()

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        """Where the search may look. A parameter that is left out has its physical range."""
        return {}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        """Where the search starts. A parameter that is left out is drawn evenly between its bounds."""
        return {}

    def derived(self, point: Point) -> dict[str, Values]:
        """Quantities that follow from the parameters, and are reported with them."""
        return {}

    def curves(self, seen: InitialEstimates, point: Point, best: Point) -> dict[str, Curves]:
        """Curves to report with bands. Their x must depend on `best` alone."""
        return {}

    def diagnostics(self, point: Point) -> Iterable[Diagnostic]:
        """Where it is used outside what it describes."""
        return ()
