"""Measured gradients and velocities over a sediment bed, as a forward model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.case import Case
from calib.components.bed import TURBULENT, bed_at, bed_diagnostics, bed_settings, not_turbulent
from calib.core import Diagnostic, Point, Setting, parameters_from
from calib.forward.base import Forward
from calib.forward.tabulated import as_columns, given, liquids, tabulate, unknowns
from models import bed
from models.common import Array, Indices

MOST_PROFILES = 50
_DEEPEST = 0.95  # of the bore


@dataclass(frozen=True, kw_only=True)
class BedFlows(Forward):
    order: Indices
    # One for each measurement. NaN leaves a flow to the case.
    flows: Array
    viscosities: Array
    y: Array
    z: Array
    # The velocities that share a flow and a liquid, and so one field.
    profiles: tuple[Indices, ...]

    @classmethod
    def from_case(cls, case: Case) -> "BedFlows":
        flows = given(case, "Q0")
        settings = bed_settings(case.specification(), case.only_pipe, needs_flow=bool(np.isnan(flows).any()))
        viscosities = np.array([liquid.kinematic_viscosity for liquid in liquids(case)])
        profiles: dict[tuple[float | None, float], list[int]] = {}
        for row, measurement in enumerate(case.measurements):
            if measurement.kind == "velocity":
                profiles.setdefault((measurement.Q0, viscosities[row]), []).append(row)
        if len(profiles) > MOST_PROFILES:
            raise case.error(
                "[[measurements]]",
                f"the velocities are at {len(profiles)} flows and temperatures, and the limit is {MOST_PROFILES}. "
                "Give the points of one profile the same Q0 and temperature.",
            )
        model = cls(
            **tabulate(case),
            parameters=parameters_from(settings, _bounds(case, settings), case.error),
            flows=flows,
            viscosities=viscosities,
            y=np.nan_to_num(given(case, "y")),
            z=given(case, "z"),
            profiles=tuple(np.array(rows) for rows in profiles.values()),
        )
        model._check(unknowns(case, settings))
        return model

    def _check(self, wanted: list[str]) -> None:
        case, point = self.case, {parameter.name: parameter.value for parameter in self.parameters}
        if (outside := np.hypot(self.y, self.z) > point["diameter"] / 2).any():
            raise case.error(
                f"[[measurements]] {outside.argmax() + 1}",
                'the point lies outside the pipe. Measure "y" and "z" from its centre, and give their unit.',
            )
        flows = self._bed(point).Q0
        distinct = len(
            set(zip(np.ravel(flows), self.viscosities, abs(self.y), map(str, self.z), strict=True))
        )
        if len(wanted) > distinct:
            raise case.error(
                ", ".join(wanted),
                f"one measurement fixes one unknown, and so do repeats of it. These can fix {distinct}, but "
                f"{len(wanted)} are asked for. Hold the others, or measure at more flows or points.",
            )
        # The deepest bed and the greatest flow that the fit may reach have the highest Reynolds number.
        point |= {p.name: p.high for p in self.parameters if p.name in wanted and p.name != "grain"}
        point["bed_depth"] = min(point["bed_depth"], _DEEPEST * point["diameter"])
        reynolds = np.ravel(bed.reynolds(self._bed(point | {"permeability": 0.0})))
        if reynolds.min() < TURBULENT:
            raise case.error(
                f"[[measurements]] {reynolds.argmin() + 1}", "at most, " + not_turbulent(reynolds.min())
            )

    def _bed(self, point: Point, rows: Indices | slice = slice(None)) -> bed.Bed:
        """A row for each set and a column for each of the measurements `rows`."""
        columns = as_columns(point)
        columns["Q0"] = np.where(np.isnan(self.flows[rows]), columns.get("Q0", math.nan), self.flows[rows])
        return bed_at(self.case.model, self.case.only_pipe, columns, self.viscosities[rows])

    def predict(self, point: Point) -> Array:
        values = np.empty((max(map(np.size, point.values())), len(self.order)))
        gradients = np.flatnonzero(np.isnan(self.z))
        values[:, gradients] = bed.gradient(self._bed(point, gradients))
        for rows in self.profiles:
            values[:, rows] = bed.velocity(self._bed(point, rows[:1]), self.y[rows], self.z[rows])[:, 0]
        return values[:, self.order]

    def diagnostics(self, best: Point) -> Iterator[Diagnostic]:
        yield from bed_diagnostics(self.case.only_pipe, best, self._bed(best))
        if (reynolds := self._least_reynolds(best)) < TURBULENT:
            yield Diagnostic("extrapolated", f"At the lowest flow {not_turbulent(reynolds)}")
        if 0 < best["bed_depth"] <= best["grain"] + 1e-3 * best["diameter"]:
            yield Diagnostic(
                "unidentifiable",
                f"The measurements show no bed. One no deeper than its grain, {best['grain'] * 1e3:.3g} mm, has no "
                "effect in this model, so the depth may be anything below that. Quote it as an upper limit.",
            )

    def details(self, best: Point) -> dict[str, Any]:
        return {"reynolds": self._least_reynolds(best), "bed_peak": self.case.model.bed_peak}

    def _least_reynolds(self, point: Point) -> float:
        return float(np.min(bed.reynolds(self._bed(point))))


def _bounds(case: Case, settings: dict[str, Setting]) -> dict[str, tuple[float, float]]:
    bore, depth = case.only_pipe.diameter.nominal or 0.0, settings["bed_depth"].value
    # Grains as large as the bed is deep would hide it, and give a second, false, answer.
    coarsest = min(bore / 4, depth / 2 if depth else math.inf)
    return {
        # Below one grain the model is flat, and a fit would find no slope.
        "bed_depth": (settings["grain"].value or 0.0, _DEEPEST * bore),
        "grain": (coarsest / 1e4, coarsest),
        "permeability": (0.0, 1.0),
        "diameter": (bore / 2, 2 * bore),
        "Q0": (1e-3 * bore**2, 20 * bore**2),
    }
