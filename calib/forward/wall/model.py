"""Measured wave speeds and the composite formula, as a forward model of the wall."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.case import Case
from calib.components.pipe import DIAMETER
from calib.components.wall import LAYER_THICKNESS, OF_WALL, THICKNESS, THICKNESSES, check_wall, wall_at
from calib.core import Parameter, Point, Setting, define, parameters_from
from calib.forward.base import Forward
from calib.forward.tabulated import as_columns, given, liquids, tabulate, unknowns
from models.common import Array, Indices, Values
from models.wall import bore_stiffness, wave_speed

_SCAN = 400


def wall_settings(case: Case) -> dict[str, Setting]:
    """Check that the case describes a wall, and give the settings of it."""
    check_wall(case.specification(), case.only_pipe)
    return {
        name: setting for name, setting in case.settings().items() if define(name) in (DIAMETER, *OF_WALL)
    }


@dataclass(frozen=True, kw_only=True)
class WallSpeeds(Forward):
    order: Indices
    # One for each measurement. NaN leaves a diameter or a backfill to the case.
    supports: Array
    diameters: Array
    backfills: Array
    bulk_moduli: Array
    densities: Array

    @classmethod
    def from_case(cls, case: Case) -> "WallSpeeds":
        settings, fluids = wall_settings(case), liquids(case)
        bore, backfills = case.only_pipe.diameter.nominal or 0.0, given(case, "backfill_modulus")
        if (backfills > 0).any() and any(
            layer.thickness.value == math.inf for layer in case.only_pipe.layers
        ):
            raise case.error(
                "[[measurements]] backfill_modulus", "the wall ends in rock. Remove one of the two."
            )
        bounds = dict.fromkeys(
            THICKNESS.names + LAYER_THICKNESS.names, (THICKNESSES[0] * bore, THICKNESSES[1] * bore)
        )
        bounds["diameter"] = (bore / 2, 2 * bore)
        model = cls(
            **tabulate(case),
            parameters=parameters_from(settings, bounds, case.error),
            supports=np.array([m.support or case.only_pipe.support for m in case.measurements]),
            diameters=given(case, "diameter"),
            backfills=backfills,
            bulk_moduli=np.array([liquid.bulk_modulus for liquid in fluids]),
            densities=np.array([liquid.density for liquid in fluids]),
        )
        wanted = unknowns(case, settings)
        model._check_count(wanted)
        return model._bracketed(wanted, settings) if wanted else model

    def predict(self, point: Point) -> Array:
        columns = as_columns(point)
        speeds = np.empty((len(columns["diameter"]), len(self.order)))
        for support in np.unique(self.supports):
            rows = self.supports == support
            diameter, backfill = self._conditions(columns)
            wall = replace(
                wall_at(self.case.only_pipe, columns), support=str(support), diameter=diameter[:, rows]
            )
            if not wall.layers[-1].is_rock:
                wall = replace(wall, backfill_modulus=backfill[..., rows])
            speeds[:, rows] = wave_speed(bore_stiffness(wall), self.bulk_moduli[rows], self.densities[rows])
        return speeds[:, self.order]

    def _conditions(self, point: Point) -> tuple[Array, Array]:
        """The bore and the backfill's modulus at each measurement."""
        return (
            np.where(np.isnan(self.diameters), point["diameter"], self.diameters),
            np.where(np.isnan(self.backfills), point.get("backfill_modulus", 0.0), self.backfills),
        )

    def _check_count(self, wanted: list[str]) -> None:
        """A speed gives the bore's stiffness and no more, and the liquid's temperature does not change that."""
        point = {parameter.name: parameter.value for parameter in self.parameters}
        walls = len(set(zip(self.supports, *self._conditions(point), strict=True)))
        if len(wanted) > walls:
            raise self.case.error(
                ", ".join(wanted),
                "one wave speed fixes one unknown, and repeats on the same wall, at any temperature, still fix "
                f"one. These measurements can fix {walls}, but {len(wanted)} are asked for. Hold the others, give "
                "them priors ({ value = ..., sd = ... }), or add speeds for another diameter, support or backfill.",
            )

    def _bracketed(self, wanted: list[str], settings: dict[str, Setting]) -> "WallSpeeds":
        """Refuse speeds that no wall within the bounds has, and bring a far upper bound nearer."""
        free = [parameter for parameter in self.parameters if parameter.name in wanted]
        # Each unknown is swept with the others at either end, which takes in the extremes of the speed.
        sweep, held = np.linspace(0, 1, _SCAN), np.eye(len(free))[:, None] == 0
        shares = np.concatenate([np.where(held, end, sweep[:, None]) for end in (0, 1)])
        shares = shares.reshape(-1, len(free))
        point: dict[str, Values] = {parameter.name: parameter.value for parameter in self.parameters}
        point |= {p.name: p.low * (p.high / p.low) ** share for p, share in zip(free, shares.T, strict=True)}
        (channel,) = self.channels
        assert channel.sd is not None
        weights = channel.sd**-2 / (channel.sd**-2).sum()
        speeds, measured = self.predict(point) @ weights, channel.measured @ weights
        if not speeds.min() <= measured <= speeds.max():
            raise self.case.error(
                "[[measurements]] a",
                f"no {' or '.join(map(_range, free))} gives {measured:.5g} m/s: the wall can have "
                f"{speeds.min():.5g} to {speeds.max():.5g} m/s. Check the speed, the held values and the liquid. "
                "Free gas makes a wave much slower.",
            )
        if len(free) > 1 or settings[wanted[0]].max is not None or free[0].start is not None:
            return self
        # Slopes are taken over a share of the bounds, which for a soft hose would exceed its modulus.
        misses = np.abs(speeds - measured)
        plausible = np.asarray(point[wanted[0]])[misses <= misses.min() + 5 * channel.sd.max()]
        high = min(free[0].high, 100 * float(plausible.max()))
        narrowed = replace(free[0], high=high, value=float(np.median(plausible)))
        return replace(self, parameters=tuple(narrowed if p is free[0] else p for p in self.parameters))


def _range(parameter: Parameter) -> str:
    unit, size = parameter.definition.shown_unit
    return f"{parameter.name} from {parameter.low / size:g} to {parameter.high / size:g} {unit}"
