"""From a measured resonance to the wall that would ring so, with friction taken out.

A resonance s is a root of the line's characteristic function. With all else known, that fixes the specimen's
squared slowness at s, and so its wave speed and complex compliance. No valve law or creep model enters.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.components.compliance import QUANTITIES, wall_quantities
from calib.core import Point
from calib.forward.transient.hydraulics import Hydraulics
from calib.signals.ringdown import Mode, Ringdown
from models.frequency import LinearLine, phase_speed, walls_that_ring_at
from models.frequency.friction import LINEAR
from models.pipeline import Pipeline

# By name, a value and its standard error.
Wall = dict[str, tuple[float, float]]

_SLICES, _TIME_POINTS = 8, 200
_FAINT = 0.05  # of the largest amplitude; a fainter mode is not taken for the fundamental
_SAME_WALL = (
    0.04  # the most by which a resonance's wave speed may differ from what the last one leads to expect
)
_RIGID = 1.05  # a speed beyond the liquid's own by more than this factor is of a wrong mode number
# Harmonic balance of V|V|: half its slope over the amplitude, for the swing itself and for a ripple on it.
_OWN_SWING, _RIPPLE = 4 / (3 * np.pi), 2 / np.pi
# The error of friction that is not linear, and that of the step from s to iω, as shares of each correction.
_FRICTION_DOUBT, _AXIS_DOUBT = 0.25, 0.5
_STEP = 1e-5


@dataclass(frozen=True)
class RingingWall:
    """The specimen of a line whose other values are `point`, some of them with standard `errors`.

    `ringdown` is that of the sensor at `position` which shows the oscillation best. It gives the size of the swing.
    """

    hydraulics: Hydraulics
    point: Point
    errors: Mapping[str, float]
    ringdown: Ringdown
    position: float

    def walls(self, modes: tuple[Mode, ...]) -> list[Wall | None]:
        """For each mode in rising order; None for one that is no resonance of this line, or could be either of two."""
        found: list[Wall | None] = []
        before, last = self._fundamental
        for mode in modes:
            line = self._damped(self._rig, mode)
            roots = walls_that_ring_at(line, self._pipes, mode.root)
            # Loss makes the speed rise with frequency, by d ln c/d ln ω = δ/π.
            rises = (
                -(np.angle(roots) + np.angle(last)) / (2 * np.pi) * np.log(mode.frequency / before.frequency)
            )
            misses = np.log(phase_speed(roots) / phase_speed(last)) - rises if last else np.inf
            if (near := roots[np.abs(misses) < _SAME_WALL + _AXIS_DOUBT * np.abs(rises)]).size == 1:
                before, last = mode, near[0]
                found.append(self._wall(line, mode, last))
            else:
                found.append(None)
        return found

    @cached_property
    def _rig(self) -> Pipeline:
        return self.hydraulics.rig(self.point)

    @cached_property
    def _pipes(self) -> list[int]:
        """The specimen, and any pipe that shares its wave speed."""
        line = self.hydraulics.line
        speed = line.specimen.scope.name_of("a")
        return [number for number, pipe in enumerate(line.pipes) if pipe.scope.name_of("a") == speed]

    @cached_property
    def _fundamental(self) -> tuple[Mode, complex]:
        """The lowest clear mode, and the stiffest wall that could ring so; 0 if there is none."""
        modes, liquid = self.ringdown.modes, self.hydraulics.liquid
        mode = next(m for m in modes if m.amplitude > _FAINT * max(other.amplitude for other in modes))
        roots = walls_that_ring_at(
            LinearLine(self._rig, self.hydraulics.case.friction), self._pipes, mode.root
        )
        fastest = _RIGID * np.sqrt((liquid.bulk_modulus or np.inf) / liquid.density)
        return mode, next(iter(roots[phase_speed(roots) < fastest]), 0j)

    def _damped(self, rig: Pipeline, mode: Mode) -> LinearLine:
        """With Darcy's friction linearised about the fundamental's swing, as that weighs in this mode's decay."""
        line, (first, slowness) = (
            LinearLine(rig, self.hydraulics.case.friction, slices=_SLICES),
            self._fundamental,
        )
        if not slowness:
            return line
        x, h, q = line.with_walls(dict.fromkeys(self._pipes, slowness)).shape(first.root)
        flows = np.abs(q) * first.amplitude / np.interp(self.position, x, np.abs(h))
        # The fit's decay is the slope of the log amplitude, weighted by the mode's energy.
        times = np.linspace(0, np.ptp(self.ringdown.window), _TIME_POINTS)
        lost = np.cumsum(np.exp(-first.decay * times)) * times[1]
        share = np.polyfit(times, lost, 1, w=np.exp(-mode.decay * times))[0]
        share *= _OWN_SWING if abs(mode.frequency / first.frequency - 1) < _SAME_WALL else _RIPPLE
        return replace(line, swing=lambda at: float(share * np.interp(at, x, flows)))

    def _wall(self, line: LinearLine, mode: Mode, slowness: complex) -> Wall:
        def solved(line: LinearLine, s: complex = mode.root) -> complex:
            return complex(next(iter(walls_that_ring_at(line, self._pipes, s, slowness)), np.nan))

        def quantities(slowness: complex, point: Point = self.point) -> np.ndarray:
            specimen = self.hydraulics.line.specimen
            view = specimen.view(point)
            # The solver's pipe has no thickness unless the case gives it creep.
            thickness, alpha = view.get("thickness", np.nan), specimen.wall.constraint(view)
            pipe = replace(specimen.build(view, 1.0), thickness=thickness, constraint=alpha)
            return np.array(list(wall_quantities(slowness + step, pipe, self.hydraulics.liquid).values()))

        # J* is wanted at iω, not at s. With an even loss dJ*/d ln s = −(2/π) J″ (Kramers and Kronig).
        step = -1j * 2 / np.pi * mode.decay / mode.root.imag * slowness.imag
        slope = (solved(line, mode.root * (1 + _STEP)) - slowness) / (mode.root * _STEP)
        variances, axes = np.linalg.eigh(mode.covariance)
        linear = LinearLine(self._rig, line.friction if line.friction in LINEAR else "none")
        changes = [
            *(slope * np.sqrt(np.abs(variances)) * ([-1, 1j] @ axes)),
            _FRICTION_DOUBT * (solved(linear) - slowness),
            *(_AXIS_DOUBT * step * np.array([1, 1j * np.pi / 2])),
        ]
        moved = [quantities(slowness + change) for change in changes]
        for name, error in self.errors.items():
            point = {**self.point, name: self.point[name] + error}
            moved.append(quantities(solved(replace(line, line=self.hydraulics.rig(point))), point))
        values = quantities(slowness)
        errors = np.linalg.norm(np.array(moved) - values, axis=0)
        return dict(zip(QUANTITIES, zip(values.tolist(), errors.tolist(), strict=True), strict=True))
