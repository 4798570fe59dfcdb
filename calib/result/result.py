"""One result, whichever way it was reached."""

from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib.case import Case
from calib.core import Diagnostic, bounded_normal, plain
from calib.result.columns import digests, table
from calib.result.fitted_case import fitted_case
from calib.result.parts import Band, Estimate, Score, Trace
from models.common import Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a calibration found, in SI. docs/reference/results.md describes the stored form.

    Attributes:
        case: The case that was fitted.
        parameters: The value, standard error, 95% interval and total interval of each that was fitted, derived or held.
        scores: R, RMSE and NSE for each sensor.
        warnings: The reasons to doubt it, each with a code and a message.
        best: The value of every parameter in the fitted traces, even of those reported as unknown.
        names: The fitted parameters.
        covariance: Their covariance, in that order.
        traces: Each sensor's measurements beside the fit and its band.
        curves: The valve law and the creep curve, with their bands.
        run: The method, seed, record, grid, bounds and versions, which repeat it.
        details: What the model or the method adds, such as profiles.
        posterior: After sampling, how well it converged.
        chain: After sampling, the samples of each fitted parameter, as (walkers, draws).
        spent_checkpoint: The checkpoint file of a converged run, which `save` deletes.
    """

    case: Case
    parameters: dict[str, Estimate]
    scores: dict[str, Score]
    warnings: tuple[Diagnostic, ...]
    best: dict[str, float]
    names: tuple[str, ...]
    covariance: Array
    traces: dict[str, Trace]
    curves: dict[str, Band]
    run: dict[str, Any]
    details: dict[str, Any] = field(default_factory=dict)
    posterior: dict[str, Any] | None = None
    chain: dict[str, Array] | None = None
    spent_checkpoint: Path | None = None

    @property
    def synthetic(self) -> bool:
        """Whether the data were computed, and not measured."""
        return bool((self.run.get("record") or {}).get("synthetic"))

    @property
    def correlation(self) -> Array:
        """Between the free parameters, in the order of `names`."""
        sd = np.sqrt(np.diag(self.covariance))
        with np.errstate(invalid="ignore"):
            return np.clip(self.covariance / np.outer(sd, sd), -1, 1)

    @property
    def fitted_case(self) -> Case:
        """The case with every parameter held at its best value, on the fit's own grid.

        `simulate` gives the fitted traces from it: in each sensor's unit, and without the record's filters.

        Raises:
            InputError: An earlier release stored the result, and a sensor's offset is "lead-in".
        """
        return fitted_case(self)

    def draws(self, count: int, seed: int = 0) -> dict[str, Array]:
        """Values of the free parameters: from the chain, or else normal ones cut at the bounds."""
        if self.chain:
            picks = np.random.default_rng(seed).integers(next(iter(self.chain.values())).size, size=count)
            return {name: draws.ravel()[picks] for name, draws in self.chain.items()}
        mean = np.array([self.best[name] for name in self.names])
        low, high = np.reshape([self.run["bounds"][name] for name in self.names], (-1, 2)).T
        rows = bounded_normal(mean, self.covariance, low, high, count, seed)
        return dict(zip(self.names, rows.T, strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The contents of result.json."""
        document = {
            "format": FORMAT,
            "title": self.case.name,
            "parameters": {name: estimate.to_dict() for name, estimate in self.parameters.items()},
            "scores": {name: asdict(score) for name, score in self.scores.items()},
            "warnings": [diagnostic.to_dict() for diagnostic in self.warnings],
            **({"posterior": self.posterior} if self.posterior else {}),
            "covariance": {"names": self.names, "matrix": self.covariance, "correlation": self.correlation},
            "best": self.best,
            "details": self.details,
            "run": self.run,
            "case": self.case.to_dict() | {"title": self.case.name},
            "curves": {name: vars(band) for name, band in self.curves.items()},
            "traces": table(self.traces)[1],
            "files": digests(self.traces, self.chain),
        }
        return plain(document)

    def to_frame(self, total: bool = False) -> "pd.DataFrame":
        """A row for each parameter: value, stderr, low, high, unit, fitted. `total` gives the total intervals."""
        import pandas as pd

        rows = [
            (
                e.value,
                e.stderr,
                *((e.total_interval if total else e.interval) or (None, None)),
                e.unit,
                e.fitted,
            )
            for e in self.parameters.values()
        ]
        columns = ["value", "stderr", "low", "high", "unit", "fitted"]
        frame = pd.DataFrame(rows, pd.Index(list(self.parameters), name="parameter"), columns)
        return frame.astype(dict.fromkeys(columns[:4], float))

    def plot(
        self, name: str = "fit", ax: Any = None, *, pressure_unit: str = "m", figure_width: str | None = None
    ) -> "Figure":
        """Draw one of the report's figures.

        Args:
            name: "fit", "residuals", "valve", "creep", "compliance", "correlation", "corner" or "profiles".
            ax: Your own matplotlib axes: one for the whole figure, or one for each of its panels.
            pressure_unit: Such as "bar", "kPa", "psi", or a length for head.
            figure_width: "single" (89 mm), "double" (183 mm), or like "120 mm". The default suits the figure.

        Returns:
            The figure, which has `show` and `savefig`. With `ax`, that which holds your axes.

        Raises:
            InputError: The result has no such figure, or an argument cannot be used.
        """
        from calib.output.figures import figure
        from calib.output.look import Look

        return figure(self, name, Look.of(pressure_unit, figure_width), ax)

    def save(
        self,
        folder: str | Path,
        report: bool = True,
        *,
        pressure_unit: str = "m",
        figure_width: str | None = None,
    ) -> Path:
        """Write result.json, fit.csv and any chain.

        Args:
            folder: Where to write. It is made if need be.
            report: Also write report.html, the figures, parameters.tex and methods.md.
            pressure_unit: That of the figures and the RMSE, as for `plot`. The data files stay in SI.
            figure_width: As for `plot`.

        Returns:
            The folder.

        Raises:
            InputError: The folder cannot be written, or an argument cannot be used.
        """
        from calib.output.look import Look
        from calib.output.report import save

        saved = save(self, Path(folder), report, Look.of(pressure_unit, figure_width))
        if self.spent_checkpoint:
            with suppress(OSError):
                self.spent_checkpoint.unlink()
        return saved

    def __str__(self) -> str:
        from calib.output import brief, text_of

        return text_of(brief(self))

    def __repr__(self) -> str:
        from calib.output import notebook, text_of

        return text_of(notebook.result_blocks(self))

    def _repr_html_(self) -> str:
        from calib.output import notebook

        return notebook.html_of(notebook.result_blocks(self))
