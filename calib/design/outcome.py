"""A designed closure, and the pressures that it gives."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from calib.case import Case
from calib.core import TAILS, Diagnostic, plain
from calib.design.model import Duty
from models.common import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Envelope:
    """The highest and lowest pressure head, m, at even steps from the inlet to the valve."""

    high: Array
    low: Array
    # The same for each draw of a posterior, as (draws, nodes).
    drawn: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, best: tuple[Array, Array], drawn: tuple[Array, Array] | None) -> Self:
        """From what `ClosureModel.envelopes` gives for one law. Draws that cannot be solved are left out."""
        if drawn is not None:
            solved = np.isfinite(drawn[0][0]).all(axis=1)
            drawn = drawn[0][0, solved], drawn[1][0, solved]
        return cls(best[0][0, 0], best[1][0, 0], drawn)

    def to_dict(self) -> dict[str, Any]:
        """The peak and the lowest head, with their intervals if there are any."""
        found: dict[str, Any] = {"peak": self.high.max(), "lowest": self.low.min()}
        if self.drawn is not None:
            found["peak_interval"] = np.quantile(self.drawn[0].max(axis=1), TAILS)
            found["lowest_interval"] = np.quantile(self.drawn[1].min(axis=1), TAILS)
        return plain(found)

    @property
    def worst(self) -> tuple[float, float]:
        """The peak and the lowest head, each at the unsafe end of any interval."""
        found = self.to_dict()
        peak = max([found["peak"], *found.get("peak_interval", ())])
        return peak, min([found["lowest"], *found.get("lowest_interval", ())])


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A designed valve law and its pressures, as gauge pressure head in m.

    Attributes:
        case: The case with the designed law and the best values of any calibration, ready to simulate.
        parameters: The law's times and openings.
        duty: The flow, heads, pipe and wall that it was designed for.
        length: That of the line, in m.
        envelope: The highest and the lowest head along the line.
        linear: The same for a linear closure that takes as long.
        least: The lowest head that was allowed.
        limit: The highest, if one was set.
        synthetic: Whether the calibration was made on a synthetic record.
    """

    case: Case
    parameters: dict[str, float]
    duty: dict[str, Duty]
    length: float
    envelope: Envelope
    linear: Envelope
    least: float
    limit: float | None
    reaches: int
    warnings: tuple[Diagnostic, ...]
    synthetic: bool
    inputs: tuple[Path, ...]

    @property
    def peak(self) -> float:
        """The highest head anywhere along the line."""
        return float(self.envelope.high.max())

    def to_dict(self) -> dict[str, Any]:
        """What `calib optimise --json` prints."""
        return {
            "valve": self.case.model.valve,
            "parameters": self.parameters,
            "duty": {name: asdict(duty) for name, duty in self.duty.items()},
            **self.envelope.to_dict(),
            "linear": self.linear.to_dict(),
            "least": self.least,
            "limit": self.limit,
            "reaches": self.reaches,
            "synthetic": self.synthetic,
            "warnings": [diagnostic.to_dict() for diagnostic in self.warnings],
        }

    def plot(self) -> "Figure":
        """The law and its envelope, against those of a linear closure."""
        from calib.output.closure import figure

        return figure(self)

    def save(self, folder: str | Path) -> Path:
        """Write design.json, envelope.csv, the figure and design.html. Returns the folder."""
        from calib.output.closure import save

        return save(self, Path(folder))

    def __repr__(self) -> str:
        from calib.output import closure, text_of

        return text_of(closure.summary(self))
