"""What a campaign found."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from calib.campaigns.runs import Run
from calib.case import Material
from calib.core import Diagnostic, valid_text
from calib.result import Result

if TYPE_CHECKING:
    from calib.output.look import Look


@dataclass(frozen=True, eq=False, repr=False)
class Campaign:
    """What a campaign found.

    Attributes:
        runs: Each case, with its fits or the reason why it failed.
        materials: The laws of temperature of each series, by its name.
        warnings: Those that concern several runs. Each result has its own too.
    """

    runs: tuple[Run, ...]
    materials: dict[str, Material]
    warnings: tuple[Diagnostic, ...]

    @property
    def results(self) -> dict[str, Result]:
        """The result of each run that has one, by its name."""
        return {run.name: run.result for run in self.runs if run.result}

    @property
    def predictions(self) -> dict[str, Result]:
        """For each run that was held out, the trace and the scores that the other runs' material gives."""
        return {run.name: run.predicted for run in self.runs if run.predicted}

    @property
    def failures(self) -> dict[str, str]:
        """The reason why each run failed, by its name."""
        return {run.name: run.reason for run in self.runs if run.reason}

    def to_frame(self) -> pd.DataFrame:
        """The table of summary.csv: a row for each case, in SI."""
        frame = pd.DataFrame([_identity(run) for run in self.runs])
        numbers = pd.DataFrame([_numbers(run.result) if run.result else {} for run in self.runs], dtype=float)
        verdicts = pd.DataFrame([_verdict(run) for run in self.runs])
        return pd.concat((frame, numbers, verdicts), axis=1).set_index("case")

    def _save(self, folder: Path, inputs: list[Path], look: "Look") -> None:
        from calib.output.campaign import save_campaign

        save_campaign(self, folder, inputs, look)

    def __str__(self) -> str:
        from calib.output import campaign, text_of

        return text_of(campaign.overview(self))

    def __repr__(self) -> str:
        from calib.output import notebook, text_of

        return text_of(notebook.campaign_blocks(self))

    def _repr_html_(self) -> str:
        from calib.output import notebook

        return notebook.html_of(notebook.campaign_blocks(self))


def worst(result: Result | None, score: str) -> float | None:
    """A score of the sensor that is fitted least well."""
    values = [v for s in (result.scores.values() if result else ()) if (v := getattr(s, score)) is not None]
    return (max if score == "RMSE" else min)(values, default=None)


def _identity(run: Run) -> dict[str, Any]:
    status = "failed" if run.reason else "ok"
    return {"case": run.name, "status": status, "temperature": run.temperature, "series": run.series}


def _numbers(result: Result) -> dict[str, float | None]:
    numbers: dict[str, float | None] = {}
    for name, estimate in result.parameters.items():
        numbers |= {name: estimate.value, f"{name}_stderr": estimate.stderr}
    return numbers | {"constraint": result.details.get("constraint")}


def _verdict(run: Run) -> dict[str, Any]:
    result = run.result
    codes = [diagnostic.code for diagnostic in result.warnings] if result else []
    return {
        **{score: worst(result, score) for score in ("R", "RMSE", "NSE")},
        "held_out": run.held_out,
        "predicted_NSE": worst(run.predicted, "NSE"),
        "synthetic": result.synthetic if result else None,
        "warnings": " ".join(dict.fromkeys(codes)),
        "reason": valid_text(run.reason or ""),
        "file": valid_text(str(run.file or "")),
    }
